// Reads the output of Jest's default reporter.
import { CUT_SHORT, type OutputReader, STOPPED_EARLY, sumCounts, Tally, UNNAMED } from './runner.js';

const FILE = /^ ?(PASS|FAIL) {1,2}(\S.*?)(?: \([\d.]+ m?s[^)]*\))?$/;
const TEST = /^ +(●|✓|○ skipped|✎ todo) (.*?)(?: \(\d+ ms\))?$/;

export function createJestReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  /** Each entry starts with the number of the Jest run, so that a file which fails in two runs counts twice. */
  const failedFiles = new Set<string>();
  let file: string | undefined;
  let isFileFailing = false;
  /** After many files, Jest prints every failure a second time. */
  let isRepeatingFailures = false;
  let declaredFailedFiles = 0;
  let testSummaries = 0;

  function readFileHeading(status: string, path: string | undefined): void {
    file = path;
    isFileFailing = status === 'FAIL';
    if (isFileFailing && !isRepeatingFailures) failedFiles.add(`${results.runs} ${path}`);
  }

  function readTest(line: string, mark: string, name: string | undefined): void {
    if (mark !== '●') tally.addName(mark === '✓' ? 'passed' : 'skipped', file, name);
    // The same bullet also heads a file's console output.
    else if (isFileFailing && line.startsWith('  ●') && name !== 'Console') tally.addName('failed', file, name);
  }

  function readFileSummary(line: string): void {
    const [, ranFiles = '0', totalFiles = '0'] = /(\d+) of (\d+) total/.exec(line) ?? [];
    if (Number(ranFiles) + sumCounts(line, 'skipped') < Number(totalFiles)) tally.markIncomplete(STOPPED_EARLY);
    declaredFailedFiles += sumCounts(line, 'failed');
    file = undefined;
    isRepeatingFailures = false;
    results.runs++;
  }

  return {
    read(line) {
      const [, status, path] = FILE.exec(line) ?? [];
      const [, mark, name] = TEST.exec(line) ?? [];
      if (status) readFileHeading(status, path);
      else if (mark && file && !isRepeatingFailures) readTest(line, mark, name);
      else if (line === 'Summary of all failing tests') isRepeatingFailures = true;
      else if (line.startsWith('Test Suites: ')) readFileSummary(line);
      else if (/^Tests: .*\d total$/.test(line)) {
        tally.addCounts(line);
        testSummaries++;
      }
    },
    end() {
      if (failedFiles.size < declaredFailedFiles) tally.markIncomplete(UNNAMED);
      if (testSummaries < results.runs) tally.markIncomplete(CUT_SHORT);
      return tally.end();
    },
  };
}
