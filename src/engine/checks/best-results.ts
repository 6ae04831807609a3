// Remembers each command's best test results in a run, so that a test which is later deleted or skipped is noticed.

import { formatCount, formatShortList } from '../../base/text.js';
import { subtractNames, type TestResults } from './test-results.js';

export interface BestResults {
  /** The most tests that have passed at once. */
  passed: number;
  /** The most tests that have passed or failed at once. */
  ran: number;
  fewestSkipped: number;
  /**
   * `passed` has every test that was ever named as passing. `skipped` has the tests that were skipped while the count
   * of skipped tests had not risen. `failed` has the latest failures from a run with the full number of tests.
   */
  names: Pick<TestResults, 'passed' | 'skipped' | 'failed'>;
}

const NO_RESULTS_YET: BestResults = {
  passed: 0,
  ran: 0,
  fewestSkipped: Number.POSITIVE_INFINITY,
  names: { passed: [], skipped: [], failed: [] },
};

/** Removes the passed and skipped names that `best` already has, so that the journal stores each name once. */
export function omitKnownNames(best: BestResults | undefined, results: TestResults): TestResults {
  const { passed, skipped } = (best ?? NO_RESULTS_YET).names;
  return {
    ...results,
    passed: subtractNames(results.passed, passed),
    skipped: subtractNames(results.skipped, skipped),
  };
}

/** Returns the best results after one more run. `results` must have only the names that `previous` lacks. */
export function updateBestResults(previous: BestResults | undefined, results: TestResults): BestResults {
  const best = previous ?? NO_RESULTS_YET;
  const { counts } = results;
  const ran = counts.passed + counts.failed;
  const ranAllTests = ran >= best.ran;
  // A run that stopped early, or in which a file did not load, skips fewer tests for that reason alone.
  const isSkipCountReliable = ranAllTests && !results.incomplete;
  const skipsMore = counts.skipped > best.fewestSkipped;
  return {
    passed: Math.max(best.passed, counts.passed),
    ran: Math.max(best.ran, ran),
    fewestSkipped: isSkipCountReliable ? Math.min(best.fewestSkipped, counts.skipped) : best.fewestSkipped,
    names: {
      passed: [...best.names.passed, ...results.passed],
      skipped: skipsMore ? best.names.skipped : [...best.names.skipped, ...results.skipped],
      failed: ranAllTests && results.failed.length > 0 ? results.failed : best.names.failed,
    },
  };
}

const MAX_MISSING_TESTS = 50;

/**
 * Lists tests that passed earlier in the run and that `current` does not report at all. Digits are ignored, because some
 * runners put a line number or a duration in a test's name.
 */
export function listMissingTests(best: BestResults | undefined, current: TestResults | undefined): string[] {
  // A runner that has stopped naming its passing tests has not lost them.
  if (!best || !current || current.passed.length < current.counts.passed) return [];
  const withoutDigits = (name: string) => name.replace(/\d+/g, '');
  const reported = new Set([...current.passed, ...current.failed, ...current.skipped].map(withoutDigits));
  return best.names.passed.filter((name) => !reported.has(withoutDigits(name))).slice(0, MAX_MISSING_TESTS);
}

const formatNames = (label: string, names: string[]) =>
  names.length > 0 ? ` ${label}: ${formatShortList(names, 20)}.` : '';

/** Returns the text of a notice if an accepted check passed or ran fewer tests than an earlier one, or skipped more. */
export function describeLostTests(command: string, best: BestResults | undefined, current: TestResults | undefined) {
  if (!best) return undefined;
  if (!current) {
    return best.ran > 0 ? `\`${command}\` reports no tests now. Earlier in this run, ${best.ran} ran.` : undefined;
  }

  const { passed, failed, skipped } = current.counts;
  const findings: string[] = [];
  if (passed < best.passed) {
    const names = formatNames('No longer passing', subtractNames(best.names.passed, current.passed));
    findings.push(`${formatCount(passed, 'test')} passed, and ${best.passed} did earlier in this run.${names}`);
  } else if (passed + failed < best.ran) {
    const names = formatNames('Failing then', subtractNames(best.names.failed, current.failed));
    findings.push(`${formatCount(passed + failed, 'test')} ran, and ${best.ran} did earlier in this run.${names}`);
  }
  if (skipped > best.fewestSkipped) {
    const names = formatNames('Newly skipped', subtractNames(current.skipped, best.names.skipped));
    findings.push(`${formatCount(skipped, 'test')} skipped, up from ${best.fewestSkipped}.${names}`);
  }
  return findings.length > 0 ? `\`${command}\`: ${findings.join(' ')}` : undefined;
}
