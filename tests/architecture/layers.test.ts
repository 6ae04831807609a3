// Imports point down these lists, type imports included. That rules out a cycle between folders.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { expect, it } from 'vitest';

/** The entries of src/, from the top. Each may import only those that come after it. */
const LAYERS = [
  'cli',
  'mcp',
  'index.ts',
  'ui',
  'authoring',
  'queue',
  'notify',
  'run',
  'sandbox',
  'publish',
  'review',
  'checks',
  'agents',
  'tasks',
  'memory',
  'secrets',
  'git',
  'shell',
  'engine',
  'protocol',
  'preset',
  'process',
  'base',
];

/** The same for the entries of src/run/. */
const RUN_LAYERS = ['index.ts', 'lifecycle', 'actions', 'client', 'views', 'workspace', 'options.ts', 'store'];

/** These use no file, process, clock or other module of Node. */
const PURE = ['engine', 'protocol'];

/** Everything else starts programs through the Supervisor, so that the sandbox can hold them. */
const MAY_SPAWN = ['process', 'git', 'sandbox', 'ui/terminal/job-control.ts'];

const SOURCE = resolve(import.meta.dirname, '../../src');
const FILES = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((file) => /\.c?tsx?$/.test(file));

const IMPORTS = FILES.flatMap((file) => {
  const matches = readFileSync(join(SOURCE, file), 'utf8').matchAll(
    /(?:\bfrom |\bimport ?\(?|\brequire\()'([^'\s]+)'/g,
  );
  return Array.from(matches, ([, name]) => ({
    file,
    name,
    target: name.startsWith('.') ? posix.join(file, '..', name).replace(/\.js$/, '.ts') : undefined,
  }));
});

const isIn = (folder, path) => path === folder || path?.startsWith(`${folder}/`);
const describeAll = (imports) => imports.map(({ file, name, target }) => `${file} imports ${target ?? name}`);

function findUpwardImports(layers) {
  const findLayer = (path) => layers.findIndex((layer) => isIn(layer, path));
  return describeAll(
    IMPORTS.filter(({ file, target }) => findLayer(target) >= 0 && findLayer(target) < findLayer(file)),
  );
}

it('lists every entry of src/ and of src/run/', () => {
  expect(readdirSync(SOURCE).sort()).toEqual(LAYERS.toSorted());
  expect(readdirSync(join(SOURCE, 'run')).sort()).toEqual(RUN_LAYERS.toSorted());
});

it('no folder imports one above it', () => {
  expect(findUpwardImports(LAYERS)).toEqual([]);
});

it('no folder of run/ imports one above it', () => {
  expect(findUpwardImports(RUN_LAYERS.map((layer) => `run/${layer}`))).toEqual([]);
});

it('other folders import run/ only through its index', () => {
  const inward = IMPORTS.filter(({ file, target }) => !isIn('run', file) && isIn('run', target));
  expect(inward.length).toBeGreaterThan(0);
  expect(describeAll(inward.filter(({ target }) => target !== 'run/index.ts'))).toEqual([]);
});

it('the pure folders import no module of Node', () => {
  const impure = IMPORTS.filter(({ file, name }) => PURE.some((pure) => isIn(pure, file)) && name.startsWith('node:'));
  expect(describeAll(impure)).toEqual([]);
});

it('only the folders that may do so start programs', () => {
  const spawning = IMPORTS.filter(({ name }) => name === 'execa' || name === 'node:child_process');
  expect(describeAll(spawning.filter(({ file }) => !MAY_SPAWN.some((place) => isIn(place, file))))).toEqual([]);
});
