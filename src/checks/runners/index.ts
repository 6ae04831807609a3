import { createCargoReader } from './cargo.js';
import { createGoReader } from './go.js';
import { createJestReader } from './jest.js';
import { createMochaReader } from './mocha.js';
import { createNodeTestReader } from './node-test.js';
import { createPytestReader } from './pytest.js';
import type { OutputReader } from './runner.js';
import { createTapReader } from './tap.js';
import { createVitestReader } from './vitest.js';

/** Creates one reader for each supported test runner. */
export function createOutputReaders(): OutputReader[] {
  return [
    createTapReader(),
    createNodeTestReader(),
    createVitestReader(),
    createJestReader(),
    createMochaReader(),
    createPytestReader(),
    createGoReader(),
    createCargoReader(),
  ];
}
