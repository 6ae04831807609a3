import { count } from '../../base/text.js';
import type { Check } from '../../preset/types.js';
import { describeFailures, type TestResults, without } from './test-results.js';
import type { Baseline, CheckRun } from './types.js';

export const newFailures = (before: TestResults | undefined, now: TestResults | undefined) =>
  without(now?.failed ?? [], before?.failed ?? []);

const unnamed = ({ counts, failed }: TestResults) => Math.max(0, counts.failed - failed.length);

/** Why a failing check cannot be put down to what already failed at the start, if it cannot. */
export function whyNotKnown(before: TestResults | undefined, now: TestResults | undefined): string | undefined {
  if (!now) return 'hats can read no test results in its output, so it cannot tell that this failure is a known one.';
  const fresh = newFailures(before, now);
  if (fresh.length > 0) return `${describeFailures(fresh, 'new failure')}.`;
  if (now.incomplete) return `hats cannot tell that only known tests fail, because ${now.incomplete}.`;
  if (!before || now.failed.length === 0) return 'No test failed, so something else did.';
  if (now.counts.failed > before.counts.failed)
    return `${now.counts.failed} tests fail, and only ${before.counts.failed} did at the start.`;
  if (unnamed(now) > unnamed(before)) return 'Its output counts a failure that it does not name.';
  if (now.counts.passed < before.counts.passed)
    return `Only known tests fail, but ${now.counts.passed} pass, and ${before.counts.passed} did at the start.`;
  return now.runs < before.runs ? 'Only known tests fail, but some suites that ran at the start did not.' : undefined;
}

/** Why a check does not hold, if it does not. With `known`, the failures of that baseline are allowed for. */
export function objection({ expect }: Pick<Check, 'expect'>, run: CheckRun, known?: Baseline): string | undefined {
  const { status, ending, results } = run;
  const excused = known?.status === 'passed' ? undefined : known;
  if (expect === 'fail') {
    if (status === 'passed') return 'It passed, but at this point it must fail.';
    if (status !== 'failed') return `It ${ending}, so it did not run to its end. It must run, and fail.`;
    const before = excused?.results;
    // What the baseline counted and did not name may be among the names that look new.
    if (!excused || (before && newFailures(before, results).length > unnamed(before))) return undefined;
    return 'It fails, but it did so before this run began. It must have a new failure, in results that hats can read.';
  }
  if (status === 'passed') return undefined;
  if (status === 'failed' && excused) {
    const why = whyNotKnown(excused.results, results);
    return why && `${why}\nIt ${ending}.`;
  }
  return results?.failed.length ? `${describeFailures(results.failed)}.\nIt ${ending}.` : `It ${ending}.`;
}

/** A notice, where a check exits with 0 and yet reports failing tests, unless it did that at the start too. */
export function hiddenFailures(command: string, { status, results }: CheckRun, baseline?: Baseline) {
  const usual = baseline?.status === 'passed' ? baseline.results : undefined;
  if (status !== 'passed' || !results || results.counts.failed <= (usual?.counts.failed ?? 0)) return undefined;
  const names = newFailures(usual, results);
  const failures = names.length > 0 ? describeFailures(names) : count(results.counts.failed, 'failing test');
  return `\`${command}\` exited with 0, but its output has ${failures}. See what hides its exit code.`;
}

/** What the user and each editing hat are told of a check that failed before the first step. */
export function describeBaseline({ command, ending, results }: Baseline): string {
  const how = results?.failed.length ? `has ${describeFailures(results.failed)}` : ending;
  return `Before any change, \`${command}\` ${how}.`;
}
