import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

/** These need more than Node and git, so each has a script and a configuration of its own. */
const OTHER_SUITES = ['real-agents', 'browser', 'install', 'tools', 'soak', 'sandbox', 'workers', 'api'];

const testFiles = readdirSync(join(import.meta.dirname, 'tests'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.test.ts') && !OTHER_SUITES.some((suite) => path.startsWith(`${suite}/`)))
  .map((path) => `tests/${path}`);

const readTest = (path: string) => readFileSync(join(import.meta.dirname, path), 'utf8');

function classifyTest(path: string) {
  const source = readTest(path);
  if (/\bvi\.(mock|doMock|resetModules)\(/.test(source)) return 'mocked';
  return /support\/(project|checked|team|review|jobs)\.js/.test(source) ? 'command' : 'unit';
}

// Test files share a worker and its loaded modules, except for those that replace modules. Tests of the command get
// workers of their own, because starting a process costs more once the large inputs of unit tests have grown the heap.
const projects = ['command', 'mocked', 'unit'].map((name) => ({
  extends: true as const,
  test: { name, include: testFiles.filter((path) => classifyTest(path) === name), isolate: name === 'mocked' },
}));

export default defineConfig({
  test: {
    projects,
    // More workers than cores, because many tests spend part of their time waiting for a process or a timer.
    maxWorkers: availableParallelism() + 1,
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
