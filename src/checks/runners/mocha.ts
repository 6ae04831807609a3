// Reads the output of Mocha's `spec` reporter: the tests, then the counts, then a numbered list of failures.
import { CUT_SHORT, type OutputReader, Tally, UNNAMED } from './runner.js';

/** One entry of the list of failures. mocha does not say which file a test is in, but its stack trace does. */
interface Failure {
  /** The test's suites and its title. Mocha prints one on each line, and ends the last with a colon. */
  path: string[];
  /** Whether all of `path` has been read. The lines after it are the error and its stack trace. */
  isPathComplete: boolean;
  /** The file of the test's own function. */
  testFile?: string;
  /** The first file of the project in the stack trace, which is the fallback. */
  firstFile?: string;
}

const MAX_SUITE_DEPTH = 50;
const SUMMARY = /^ {2}\d+ (passing \(\w+\)|pending|failing)$/;
const STACK_FRAME = /^ +at (?:(\S.*?) \()?(?:file:\/\/)?([^()]+):\d+:\d+\)?$/;

export function createMochaReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  let failure: Failure | undefined;
  let declaredFailures = 0;
  let listedFailures = 0;

  function finishFailure(): void {
    if (failure?.isPathComplete) tally.addName('failed', failure.testFile ?? failure.firstFile, ...failure.path);
    failure = undefined;
  }

  function readFailureLine(entry: Failure, line: string): void {
    if (!entry.isPathComplete) {
      entry.isPathComplete = line.endsWith(':') || entry.path.length > MAX_SUITE_DEPTH;
      if (entry.isPathComplete && !line.endsWith(':')) tally.markIncomplete(UNNAMED);
      entry.path.push(line.trim().replace(/:$/, ''));
      return;
    }
    const [, caller, file] = STACK_FRAME.exec(line) ?? [];
    if (!file || /^node:|node_modules/.test(file)) return;
    entry.firstFile ??= file;
    // Mocha calls a test's function with its Context as `this`, so that frame reads `Context.<anonymous>`.
    if (caller?.includes('Context.')) entry.testFile ??= file;
  }

  function readSummary(line: string): void {
    finishFailure();
    tally.addCounts(line);
    if (line.includes('passing')) results.runs++;
    declaredFailures = line.includes('failing') ? Number.parseInt(line, 10) : 0;
    listedFailures = 0;
  }

  function startFailure(title: string): void {
    finishFailure();
    listedFailures++;
    failure = { path: [], isPathComplete: false };
    readFailureLine(failure, title);
  }

  function readTest(line: string): void {
    const [, mark, name] = /^ +([✔✓-]) (.*?)(?: \(\d+ms\))?$/.exec(line) ?? [];
    if (mark) tally.addName(mark === '-' ? 'skipped' : 'passed', name);
  }

  return {
    read(line) {
      const [, number, title = ''] = /^ {2}(\d+)\) (.*)/.exec(line) ?? [];
      const isNextFailure = Number(number) === listedFailures + 1 && listedFailures < declaredFailures;
      if (SUMMARY.test(line)) readSummary(line);
      else if (isNextFailure) startFailure(title);
      else if (!failure) readTest(line);
      // Node prints its version when it crashes.
      else if (/^Node\.js v\d/.test(line)) tally.markIncomplete(CUT_SHORT);
      else readFailureLine(failure, line);
    },
    end() {
      finishFailure();
      return tally.end();
    },
  };
}
