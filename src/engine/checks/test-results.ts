import { count, listSome } from '../../base/text.js';

/** What a test runner reported. A name that stands twice is two tests. */
export interface TestResults {
  counts: { passed: number; failed: number; skipped: number };
  /** With their files, where the output has them. */
  failed: string[];
  /** Only those that the output names. */
  passed: string[];
  skipped: string[];
  /** How many runs of a runner these are from. */
  runs: number;
  /** Why something may have failed that is not named here. */
  incomplete?: string;
}

export const noResults = (): TestResults => ({
  counts: { passed: 0, failed: 0, skipped: 0 },
  failed: [],
  passed: [],
  skipped: [],
  runs: 0,
});

export function sumResults(all: (TestResults | undefined)[]): TestResults | undefined {
  const present = all.filter((results) => results !== undefined);
  if (present.length < 2) return present[0];
  const sum = (of: (results: TestResults) => number) => present.reduce((total, results) => total + of(results), 0);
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

/** `names`, less each of `others` once. */
export function without(names: readonly string[], others: readonly string[]): string[] {
  const left = new Map<string, number>();
  for (const name of others) left.set(name, (left.get(name) ?? 0) + 1);
  return names.filter((name) => (left.set(name, (left.get(name) ?? 0) - 1).get(name) ?? 0) < 0);
}

export function describeCounts({ counts: { passed, failed, skipped } }: Pick<TestResults, 'counts'>): string {
  return [`${passed} passed`, failed > 0 && `${failed} failed`, skipped > 0 && `${skipped} skipped`]
    .filter(Boolean)
    .join(', ');
}

export const describeFailures = (failed: readonly string[], kind = 'failing test') =>
  `${count(failed.length, kind)}: ${listSome(failed, 20)}`;
