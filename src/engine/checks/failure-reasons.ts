// Decides whether one run of a check satisfies a gate, and explains why not. A known failure is a test that already
// failed in the baseline, before the first step. With --known-failures, such tests may keep failing.

import { formatCount } from '../../base/text.js';
import type { Check } from '../../preset/types.js';
import { describeFailures, subtractNames, type TestResults } from './test-results.js';
import type { Baseline, CheckRun } from './types.js';

export const listNewFailures = (before: TestResults | undefined, now: TestResults | undefined) =>
  subtractNames(now?.failed ?? [], before?.failed ?? []);

const countUnnamedFailures = ({ counts, failed }: TestResults) => Math.max(0, counts.failed - failed.length);

/** Explains why known failures do not account for a failed check, or returns undefined if they do. */
export function explainUnknownFailure(
  before: TestResults | undefined,
  now: TestResults | undefined,
): string | undefined {
  if (!now) return 'hats can read no test results in its output, so it cannot tell that this failure is a known one.';
  const newlyFailed = listNewFailures(before, now);
  if (newlyFailed.length > 0) return `${describeFailures(newlyFailed, 'new failure')}.`;
  if (now.incomplete) return `hats cannot tell that only known tests fail, because ${now.incomplete}.`;
  if (!before || now.failed.length === 0) return 'No test failed, so something else did.';
  if (now.counts.failed > before.counts.failed)
    return `${now.counts.failed} tests fail, and only ${before.counts.failed} did at the start.`;
  if (countUnnamedFailures(now) > countUnnamedFailures(before))
    return 'Its output counts a failure that it does not name.';
  if (now.counts.passed < before.counts.passed)
    return `Only known tests fail, but ${now.counts.passed} pass, and ${before.counts.passed} did at the start.`;
  return now.runs < before.runs ? 'Only known tests fail, but some suites that ran at the start did not.' : undefined;
}

/** Explains why a check is not satisfied, or returns undefined if it is. Failures in `knownFailures` are allowed. */
export function findFailureReason({ expect }: Pick<Check, 'expect'>, run: CheckRun, knownFailures?: Baseline) {
  const failedBaseline = knownFailures?.status === 'passed' ? undefined : knownFailures;
  return expect === 'fail' ? explainMissingFailure(run, failedBaseline) : explainFailure(run, failedBaseline);
}

/** Judges a check that must pass. */
function explainFailure({ status, ending, results }: CheckRun, failedBaseline?: Baseline): string | undefined {
  if (status === 'passed') return undefined;
  if (status === 'failed' && failedBaseline) {
    const reason = explainUnknownFailure(failedBaseline.results, results);
    return reason && `${reason}\nIt ${ending}.`;
  }
  return results?.failed.length ? `${describeFailures(results.failed)}.\nIt ${ending}.` : `It ${ending}.`;
}

/** Judges a check with `expect: fail`. */
function explainMissingFailure({ status, ending, results }: CheckRun, failedBaseline?: Baseline): string | undefined {
  if (status === 'passed') return 'It passed, but at this point it must fail.';
  if (status !== 'failed') return `It ${ending}, so it did not run to its end. It must run, and fail.`;
  if (!failedBaseline) return undefined;
  const before = failedBaseline.results;
  // A failure that the baseline counted but did not name may be among the names that look new.
  if (before && listNewFailures(before, results).length > countUnnamedFailures(before)) return undefined;
  return 'It fails, but it did so before this run began. It must have a new failure, in results that hats can read.';
}

/** Returns the text of a notice if a check exits with 0 but reports failing tests, unless the baseline had as many. */
export function describeHiddenFailures(command: string, { status, results }: CheckRun, baseline?: Baseline) {
  const hiddenAtStart = baseline?.status === 'passed' ? baseline.results : undefined;
  if (status !== 'passed' || !results || results.counts.failed <= (hiddenAtStart?.counts.failed ?? 0)) return undefined;
  const names = listNewFailures(hiddenAtStart, results);
  const failures = names.length > 0 ? describeFailures(names) : formatCount(results.counts.failed, 'failing test');
  return `\`${command}\` exited with 0, but its output has ${failures}. See what hides its exit code.`;
}

/** Describes a failed baseline, for the user and for each hat that edits files. */
export function describeBaseline({ command, ending, results }: Baseline): string {
  const problem = results?.failed.length ? `has ${describeFailures(results.failed)}` : ending;
  return `Before any change, \`${command}\` ${problem}.`;
}
