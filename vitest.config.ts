import { accessSync, constants, readdirSync, readFileSync, statfsSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

/** These need more than Node and git, so each has a script and a configuration of its own. */
const OTHER_SUITES = ['real-agents', 'browser', 'install', 'tools', 'soak', 'sandbox', 'workers', 'api', 'runners'];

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
  test: {
    name,
    include: testFiles.filter((path) => classifyTest(path) === name),
    isolate: name === 'mocked',
    // Tests of the command have no hot loops, so optimizing their code costs more than it saves.
    execArgv: name === 'command' ? ['--no-opt'] : [],
  },
}));

const MEMORY_DISK = '/dev/shm';

/** Whether the memory disk can hold the tests' projects. In a container it is often small, and forbids running programs. */
function canUseMemoryDisk() {
  try {
    accessSync(MEMORY_DISK, constants.W_OK);
    const mount = readFileSync('/proc/mounts', 'utf8')
      .split('\n')
      .findLast((line) => line.includes(` ${MEMORY_DISK} `));
    const { bavail, bsize } = statfsSync(MEMORY_DISK);
    const recordsBirthTime = statSync(MEMORY_DISK).birthtimeMs > 0;
    return mount?.includes('noexec') === false && bavail * bsize > 2 ** 31 && recordsBirthTime;
  } catch {
    return false;
  }
}

export default defineConfig({
  test: {
    projects,
    // The tests create, sync and remove many small files. Set TMPDIR to put them on a disk of your choice.
    env: !process.env.TMPDIR && canUseMemoryDisk() ? { TMPDIR: MEMORY_DISK } : {},
    // The projects share what has been compiled, and so does the next run.
    experimental: { fsModuleCache: true },
    // More workers than cores, because many tests spend part of their time waiting for a process or a timer.
    maxWorkers: availableParallelism() + 1,
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
