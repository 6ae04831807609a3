// Inserts Istanbul's counters into the files of src/, for both the build and Vitest.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const REPORT_FOLDER = join(ROOT, 'coverage');
export const COUNTS_FOLDER = join(REPORT_FOLDER, 'counts');
export const COPIES_FOLDER = join(REPORT_FOLDER, 'instrumented');

const SOURCE = join(ROOT, 'src');
/** The dashboard's page runs in a browser, and `npm run test:browser` tests it. */
const PAGE = join(SOURCE, 'ui/web/page');

const isMeasured = (path) =>
  path.startsWith(`${SOURCE}/`) && path.endsWith('.ts') && !path.endsWith('.d.ts') && !path.startsWith(`${PAGE}/`);

function listMeasuredFiles() {
  return readdirSync(SOURCE, { recursive: true })
    .map((path) => join(SOURCE, path))
    .filter(isMeasured);
}

const locateCopy = (path) => join(COPIES_FOLDER, relative(SOURCE, path));
const readCopy = (path) => readFileSync(locateCopy(path), 'utf8');

/** Writes an instrumented copy of each file. Returns each file's counters by its path, all with a count of zero. */
export async function instrumentSource() {
  const { default: libInstrument } = await import('istanbul-lib-instrument');
  const instrumenter = libInstrument.createInstrumenter({
    esModules: true,
    parserPlugins: ['typescript', 'importAttributes'],
    coverageGlobalScope: 'globalThis',
    coverageGlobalScopeFunc: false,
  });
  const counters = {};
  for (const path of listMeasuredFiles()) {
    mkdirSync(dirname(locateCopy(path)), { recursive: true });
    writeFileSync(locateCopy(path), instrumenter.instrumentSync(readFileSync(path, 'utf8'), path));
    counters[path] = instrumenter.lastFileCoverage();
  }
  return counters;
}

/** The folder is compiled in, because tests start the command with an environment of their own. */
const SAVE_AT_EXIT = `import { saveCountsAtExit } from ${JSON.stringify(join(ROOT, 'scripts/coverage/save-counts.mjs'))};
saveCountsAtExit(${JSON.stringify(COUNTS_FOLDER)});`;

export const esbuildPlugin = {
  name: 'coverage',
  setup(build) {
    build.onLoad({ filter: /\.ts$/ }, ({ path }) =>
      isMeasured(path) ? { contents: `${SAVE_AT_EXIT}\n${readCopy(path)}`, loader: 'ts' } : undefined,
    );
  },
};

export const vitePlugin = {
  name: 'coverage',
  enforce: 'pre',
  load(id) {
    const [path] = id.split('?');
    return isMeasured(path) ? readCopy(path) : undefined;
  },
};
