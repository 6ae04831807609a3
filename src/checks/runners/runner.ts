// What the readers of test output have in common. There is one reader for each supported test runner.
import { createEmptyResults, type TestResults } from '../../engine/checks/test-results.js';

/** Reads one test runner's results. It is given every line of a check's output, including those of other programs. */
export interface OutputReader {
  read(line: string): void;
  /** Returns undefined if the output did not come from this runner. */
  end(): TestResults | undefined;
}

export type TestOutcome = 'passed' | 'failed' | 'skipped';

// These are the common reasons why a list of failures may be incomplete. Messages quote them.
export const CUT_SHORT = 'its output does not run to the end';
export const UNNAMED = 'it does not name every test that failed';
export const STOPPED_EARLY = 'it stopped before it had run every test';

/** This is appended to a line that was truncated before it reached the readers. */
export const CUT_MARK = '[…cut]';

const MAX_NAMES: Record<TestOutcome, number> = { passed: 50_000, skipped: 50_000, failed: 2000 };

/** Accumulates a reader's results. Names and counts are added separately, because runners print them separately. */
export class Tally {
  readonly results = createEmptyResults();

  /** Records a test's name, which is the non-empty parts of `path` joined by ` > `. The counts do not change. */
  addName(outcome: TestOutcome, ...path: (string | undefined)[]): void {
    const names = this.results[outcome];
    if (names.length === MAX_NAMES[outcome]) {
      if (outcome === 'failed') this.markIncomplete('it has more failures than the limit of 2,000');
      return;
    }
    // The name is copied, because a slice of a string keeps the whole original in memory.
    const name = Buffer.from(path.filter(Boolean).join(' > ')).toString();
    names.push(name);
    // A truncated name could be mistaken for that of another test which starts in the same way.
    if (outcome === 'failed' && name.includes(CUT_MARK))
      this.markIncomplete('a failing test is named on a line over the limit of 1,000 characters');
  }

  /** Adds the numbers of a summary such as `2 failed, 4 passed`. */
  addCounts(summary: string): void {
    const { counts } = this.results;
    counts.passed += sumCounts(summary, 'passed|passing|xpassed');
    counts.failed += sumCounts(summary, 'failed|failing|errors?');
    counts.skipped += sumCounts(summary, 'skipped|pending|todo|ignored|xfailed|deselected|filtered out|expected fail');
  }

  /** Records that the list of failures may be incomplete. Only the first reason is kept. */
  markIncomplete(reason: string): void {
    this.results.incomplete ??= reason;
  }

  /** Returns the results, or undefined if the runner never ran. `startedRuns` is how often it was seen to start. */
  end(startedRuns = 0): TestResults | undefined {
    const { runs, failed, counts } = this.results;
    if (runs === 0 && startedRuns === 0) return undefined;
    if (runs < startedRuns) this.markIncomplete(CUT_SHORT);
    if (failed.length < counts.failed) this.markIncomplete(UNNAMED);
    return this.results;
  }
}

/** Adds up the numbers in `summary` that are followed by a word which matches the regular expression `words`. */
export function sumCounts(summary: string, words: string): number {
  const matches = summary.matchAll(new RegExp(`(?<!\\d)(\\d+) (?:${words})\\b`, 'g'));
  return Array.from(matches).reduce((sum, [, number]) => sum + Number(number), 0);
}
