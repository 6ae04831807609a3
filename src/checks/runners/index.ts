import { cargoTest } from './cargo.js';
import { goTest } from './go.js';
import { jest } from './jest.js';
import { mocha } from './mocha.js';
import { nodeTest } from './node-test.js';
import { pytest } from './pytest.js';
import type { Runner } from './runner.js';
import { tap } from './tap.js';
import { vitest } from './vitest.js';

export const RUNNERS: Runner[] = [tap, nodeTest, vitest, jest, mocha, pytest, goTest, cargoTest];
