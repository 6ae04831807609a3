import { count, listSome } from '../../base/text.js';
import { type TestResults, without } from './test-results.js';

/** The most that one command's tests have shown in a run. */
export interface BestResults {
  passed: number;
  /** Those that passed or failed. */
  ran: number;
  fewestSkipped: number;
  /** Every test that has been named as passing, those skipped before there were more, and those that failed last. */
  names: Pick<TestResults, 'passed' | 'skipped' | 'failed'>;
}

/** `results` without the names that `best` has, so that a journal holds each once. */
export function onlyNewNames(best: BestResults | undefined, results: TestResults): TestResults {
  const { passed = [], skipped = [] } = best?.names ?? {};
  return { ...results, passed: without(results.passed, passed), skipped: without(results.skipped, skipped) };
}

/** `results` has only new names. */
export function raised(best: BestResults | undefined, { counts, incomplete, ...names }: TestResults): BestResults {
  const ran = counts.passed + counts.failed;
  return {
    passed: Math.max(best?.passed ?? 0, counts.passed),
    ran: Math.max(best?.ran ?? 0, ran),
    // A run that stopped early, or in which a file did not load, has skipped fewer for that reason.
    fewestSkipped: Math.min(
      best?.fewestSkipped ?? Number.POSITIVE_INFINITY,
      incomplete || ran < (best?.ran ?? 0) ? Number.POSITIVE_INFINITY : counts.skipped,
    ),
    names: {
      passed: [...(best?.names.passed ?? []), ...names.passed],
      skipped: [
        ...(best?.names.skipped ?? []),
        ...(counts.skipped > (best?.fewestSkipped ?? counts.skipped) ? [] : names.skipped),
      ],
      failed: names.failed.length > 0 && ran >= (best?.ran ?? 0) ? names.failed : (best?.names.failed ?? []),
    },
  };
}

/** A notice, where a check that was accepted shows less than an earlier one did. */
export function lostTests(command: string, best: BestResults | undefined, now: TestResults | undefined) {
  if (!best) return undefined;
  if (!now)
    return best.ran > 0 ? `\`${command}\` reports no tests now. Earlier in this run, ${best.ran} ran.` : undefined;
  const { passed, failed, skipped } = now.counts;
  const named = (lead: string, names: string[]) => (names.length > 0 ? ` ${lead}: ${listSome(names, 20)}.` : '');
  const findings = [
    passed < best.passed
      ? `${count(passed, 'test')} passed, and ${best.passed} did earlier in this run.${named('No longer passing', without(best.names.passed, now.passed))}`
      : passed + failed < best.ran &&
        `${count(passed + failed, 'test')} ran, and ${best.ran} did earlier in this run.${named('Failing then', without(best.names.failed, now.failed))}`,
    skipped > best.fewestSkipped &&
      `${count(skipped, 'test')} skipped, up from ${best.fewestSkipped}.${named('Newly skipped', without(now.skipped, best.names.skipped))}`,
  ].filter(Boolean);
  return findings.length > 0 ? `\`${command}\`: ${findings.join(' ')}` : undefined;
}
