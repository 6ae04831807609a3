// Runs `npm test` with counters in src/, prints how much of it ran, and fails below the thresholds.
// Arguments go to Vitest. The build and Vitest insert the same counters, so the counts of the built command's
// processes add up with those of in-process tests. A process that is killed with SIGKILL reports no counts.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import libCoverage from 'istanbul-lib-coverage';
import libReport from 'istanbul-lib-report';
import reports from 'istanbul-reports';
import { COPIES_FOLDER, COUNTS_FOLDER, instrumentSource, REPORT_FOLDER } from './coverage/instrument.mjs';

/** The lowest percentages that pass. */
const THRESHOLDS = { lines: 85, statements: 83, functions: 84, branches: 78 };

/** Returns whether the script succeeded. */
const runNode = (...args) => spawnSync(process.execPath, args, { stdio: 'inherit' }).status === 0;

function build(...flags) {
  if (!runNode('esbuild.config.mjs', ...flags)) throw new Error('The build failed.');
}

function runTests() {
  try {
    build('--coverage');
    // The build runs the command once. That must not count, so the folder for counts is only made now.
    mkdirSync(COUNTS_FOLDER, { recursive: true });
    const config = 'scripts/coverage/vitest.config.mjs';
    return runNode('node_modules/vitest/vitest.mjs', 'run', '--config', config, ...process.argv.slice(2));
  } finally {
    build();
  }
}

/** Adds one process's counts for a file. Istanbul calls statements `s`, functions `f` and branches `b`. */
function addCounts(total, { s, f, b }) {
  for (const [id, count] of Object.entries(s)) total.s[id] += count;
  for (const [id, count] of Object.entries(f)) total.f[id] += count;
  for (const [id, counts] of Object.entries(b)) total.b[id] = total.b[id].map((sum, arm) => sum + counts[arm]);
}

/** `totals` has every file, so a file that no test loads counts as uncovered. */
function collectCoverage(totals) {
  for (const name of readdirSync(COUNTS_FOLDER).filter((file) => file.endsWith('.json'))) {
    const counts = JSON.parse(readFileSync(join(COUNTS_FOLDER, name), 'utf8'));
    for (const [path, fileCounts] of Object.entries(counts)) addCounts(totals[path], fileCounts);
  }
  for (const folder of [COUNTS_FOLDER, COPIES_FOLDER]) rmSync(folder, { recursive: true });
  return libCoverage.createCoverageMap(totals);
}

rmSync(REPORT_FOLDER, { recursive: true, force: true });
// The first build generates some files of src/.
build();
const counters = await instrumentSource();
const testsPassed = runTests();
const coverageMap = collectCoverage(counters);
const context = libReport.createContext({ dir: REPORT_FOLDER, coverageMap });
for (const format of ['text-summary', 'json-summary', 'html']) reports.create(format).execute(context);
console.log('The report for each file is in coverage/index.html.');

const summary = coverageMap.getCoverageSummary();
const missed = Object.entries(THRESHOLDS).filter(([measure, lowest]) => summary[measure].pct < lowest);
for (const [measure, lowest] of missed)
  console.error(`The tests cover ${summary[measure].pct}% of ${measure}, and must cover at least ${lowest}%.`);
if (!testsPassed || missed.length > 0) process.exitCode = 1;
