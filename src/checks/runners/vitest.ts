// Reads the output of Vitest's default and verbose reporters.
import { type OutputReader, STOPPED_EARLY, sumCounts, Tally, UNNAMED } from './runner.js';

/** A file that fails as a whole has its name repeated in brackets, which the capture leaves out. */
const FAILURE = /^ FAIL {2}(.*?)(?: \[ .* \])?$/;
const TEST = /^ +([✓↓□]) (\S.* > .*?)(?: \d+ms)?$/;
const SUMMARY = /^ +(Test Files|Tests) {2}(.*) \((\d+)\)$/;
const UNHANDLED_ERROR = /^ +Errors {2}\d+ error|^⎯+ Unhandled Error/;

export function createVitestReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  /** Each entry starts with the number of the Vitest run, so that a file which fails in two runs counts twice. */
  const failedFiles = new Set<string>();
  let startedRuns = 0;
  let declaredFailedSuites = 0;
  let declaredFailedFiles = 0;

  function readFailure(name: string): void {
    failedFiles.add(`${results.runs} ${name.split(' > ')[0]}`);
    tally.addName('failed', name);
  }

  function readSummary([, label, counts = '', total]: RegExpExecArray): void {
    if (label === 'Tests') {
      tally.addCounts(counts);
    } else {
      results.runs++;
      declaredFailedFiles += sumCounts(counts, 'failed');
    }
    // The total in parentheses also includes whatever never ran, and so has no outcome.
    if (sumCounts(counts, '[a-z]+') !== Number(total)) tally.markIncomplete(STOPPED_EARLY);
  }

  return {
    read(line) {
      const [, failedName] = FAILURE.exec(line) ?? [];
      const [, mark, name] = TEST.exec(line) ?? [];
      const summary = SUMMARY.exec(line);
      if (failedName) readFailure(failedName);
      else if (mark) tally.addName(mark === '✓' ? 'passed' : 'skipped', name);
      else if (summary) readSummary(summary);
      else if (/^ RUN {2}v\d/.test(line)) startedRuns++;
      else if (UNHANDLED_ERROR.test(line)) tally.markIncomplete('it reports an error outside any test');
      else declaredFailedSuites += Number(/^⎯+ Failed Suites (\d+)/.exec(line)?.[1] ?? 0);
    },
    end() {
      const lacksTest = results.failed.length < results.counts.failed + declaredFailedSuites;
      const lacksFile = failedFiles.size < declaredFailedFiles;
      if (lacksTest || lacksFile) tally.markIncomplete(UNNAMED);
      return tally.end(startedRuns);
    },
  };
}
