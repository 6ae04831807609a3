import { noResults, type TestResults } from '../../engine/checks/test-results.js';

/** Reads one test runner's output. It sees every line, also those of other programs. */
export interface Reader {
  read(line: string): void;
  /** Nothing where that runner did not run. */
  end(): TestResults | undefined;
}

export type Runner = () => Reader;

export const CUT_SHORT = 'its output does not run to the end';
export const UNNAMED = 'it does not name every test that failed';
export const STOPPED_EARLY = 'it stopped before it had run every test';

/** Ends a line of which only the start is read. */
export const CUT_MARK = '[…cut]';

const MOST_NAMES = { passed: 50_000, skipped: 50_000, failed: 2000 };

/** What a reader has found so far. */
export class Tally {
  readonly results = noResults();

  name(outcome: keyof typeof MOST_NAMES, ...path: (string | undefined)[]): void {
    const names = this.results[outcome];
    if (names.length === MOST_NAMES[outcome]) {
      if (outcome === 'failed') this.doubt('it has more failures than the limit of 2,000');
      return;
    }
    // A slice would keep the whole of the output that it came from alive.
    const name = Buffer.from(path.filter(Boolean).join(' > ')).toString();
    names.push(name);
    // Another test's name may start in the same way.
    if (outcome === 'failed' && name.includes(CUT_MARK))
      this.doubt('a failing test is named on a line over the limit of 1,000 characters');
  }

  /** Adds the numbers of a summary such as `2 failed, 4 passed`. */
  count(summary: string): void {
    const { counts } = this.results;
    counts.passed += numberOf(summary, 'passed|passing|xpassed');
    counts.failed += numberOf(summary, 'failed|failing|errors?');
    counts.skipped += numberOf(summary, 'skipped|pending|todo|ignored|xfailed|deselected|filtered out|expected fail');
  }

  doubt(why: string): void {
    this.results.incomplete ??= why;
  }

  /** `begun` is how many runs were seen to start. */
  end(begun = 0): TestResults | undefined {
    const { runs, failed, counts } = this.results;
    if (runs === 0 && begun === 0) return undefined;
    if (runs < begun) this.doubt(CUT_SHORT);
    if (failed.length < counts.failed) this.doubt(UNNAMED);
    return this.results;
  }
}

/** The sum of the numbers that stand before any of these words. */
export function numberOf(summary: string, words: string): number {
  const found = summary.matchAll(new RegExp(`(?<!\\d)(\\d+) (?:${words})\\b`, 'g'));
  return Array.from(found).reduce((sum, [, number]) => sum + Number(number), 0);
}
