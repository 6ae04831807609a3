// The one place that decides a run's verdict: whether its work is ready to review and merge.

import { formatCount, formatShortList } from '../base/text.js';
import { type CheckHistory, listCheckHistory } from './checks/check-history.js';
import type { ChangedFile } from './publishing.js';
import type { Outcome } from './records.js';
import type { State } from './state.js';

/** `look` means that the run is complete, and that a person should look closely at something before merging. */
export type RunVerdict = 'ready' | 'look' | 'unfinished' | 'no-changes';

/** What the verdict needs to know about the files that a run delivers. Only git can tell, so the caller supplies it. */
export interface DeliveredWork {
  /** The files that the run changed. Absent outside git. */
  files?: ChangedFile[];
  /** The paths that differ from the files that last passed a check. Absent if there are no such files to compare. */
  changedSinceVerified?: string[];
}

export interface RunJudgement {
  verdict: RunVerdict;
  checks: CheckHistory[];
  /** One sentence for each thing that no check has confirmed. */
  unverified: string[];
}

/** `outcome` is undefined for a run that is still working or that crashed. */
export function judgeRun(state: State, outcome: Outcome | undefined, work: DeliveredWork): RunJudgement {
  const checks = listCheckHistory(state);
  const hasNoChanges = work.files?.length === 0;
  const unverified = hasNoChanges ? [] : [...describeUncheckedFiles(state, work), ...describeWeakChecks(checks)];
  const doubts = [...state.notices, ...unverified];
  return { verdict: chooseVerdict(outcome, hasNoChanges, doubts), checks, unverified };
}

function chooseVerdict(outcome: Outcome | undefined, hasNoChanges: boolean, doubts: string[]): RunVerdict {
  if (outcome !== 'complete') return 'unfinished';
  if (hasNoChanges) return 'no-changes';
  return doubts.length > 0 ? 'look' : 'ready';
}

function describeUncheckedFiles({ verification }: State, { changedSinceVerified }: DeliveredWork): string[] {
  // `final` means that the files passed the last gate as they are now, so there is nothing to compare.
  if (verification.verified?.kind === 'final') return [];
  if (!changedSinceVerified) return ['No check has passed on this work.'];
  if (changedSinceVerified.length === 0) return [];
  const files = formatCount(changedSinceVerified.length, 'file');
  return [`${files} changed after the last check that passed: ${formatShortList(changedSinceVerified)}.`];
}

/** Describes the checks that still fail, and then those that passed without running a test. */
function describeWeakChecks(checks: CheckHistory[]): string[] {
  const failing: string[] = [];
  const empty: string[] = [];
  for (const { command, after } of checks) {
    if (!after) continue;
    if (after.status !== 'passed') {
      const tests = after.failed?.length ? `: ${formatShortList(after.failed)}` : '';
      failing.push(`${command} still fails${tests}.`);
    } else if (after.counts?.passed === 0) {
      empty.push(`${command} passed with no test run.`);
    }
  }
  return [...failing, ...empty];
}
