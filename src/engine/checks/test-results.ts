import { formatCount, formatShortList } from '../../base/text.js';

/** What a test runner reported. A name that appears twice is two tests. */
export interface TestResults {
  counts: { passed: number; failed: number; skipped: number };
  /** The names of the tests that failed. A name includes its file if the output does. */
  failed: string[];
  /** The names of the tests that passed. Some runners name none, so this may be shorter than the count. */
  passed: string[];
  skipped: string[];
  /** How many runs of a test runner these results add up, such as one for each package. */
  runs: number;
  /** If set, something may have failed that `failed` does not name, and this says why. */
  incomplete?: string;
}

export const createEmptyResults = (): TestResults => ({
  counts: { passed: 0, failed: 0, skipped: 0 },
  failed: [],
  passed: [],
  skipped: [],
  runs: 0,
});

export function sumResults(all: (TestResults | undefined)[]): TestResults | undefined {
  const present = all.filter((results) => results !== undefined);
  if (present.length < 2) return present[0];
  const sum = (getCount: (results: TestResults) => number) =>
    present.reduce((total, results) => total + getCount(results), 0);
  return {
    counts: {
      passed: sum(({ counts }) => counts.passed),
      failed: sum(({ counts }) => counts.failed),
      skipped: sum(({ counts }) => counts.skipped),
    },
    failed: present.flatMap(({ failed }) => failed),
    passed: present.flatMap(({ passed }) => passed),
    skipped: present.flatMap(({ skipped }) => skipped),
    runs: sum(({ runs }) => runs),
    incomplete: present.find(({ incomplete }) => incomplete)?.incomplete,
  };
}

/** Subtracts one multiset from another: each entry of `others` removes one equal entry of `names`. */
export function subtractNames(names: readonly string[], others: readonly string[]): string[] {
  const toRemove = new Map<string, number>();
  for (const name of others) toRemove.set(name, (toRemove.get(name) ?? 0) + 1);
  const kept: string[] = [];
  for (const name of names) {
    const remaining = toRemove.get(name) ?? 0;
    if (remaining > 0) toRemove.set(name, remaining - 1);
    else kept.push(name);
  }
  return kept;
}

export function describeCounts({ counts: { passed, failed, skipped } }: Pick<TestResults, 'counts'>): string {
  const parts = [`${passed} passed`];
  if (failed > 0) parts.push(`${failed} failed`);
  if (skipped > 0) parts.push(`${skipped} skipped`);
  return parts.join(', ');
}

export const describeFailures = (failed: readonly string[], kind = 'failing test') =>
  `${formatCount(failed.length, kind)}: ${formatShortList(failed, 20)}`;
