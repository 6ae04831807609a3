// The one place that decides a run's verdict: whether its work is ready to review and merge.

import { formatCount, formatShortList } from '../base/text.js';
import { type CheckHistory, listCheckHistory } from './checks/check-history.js';
import { listCollectedEvidence } from './evidence/list-evidence.js';
import type { Evidence } from './evidence/types.js';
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
  /** The commit that the run's own branch is at, if that is no longer the commit that the run delivered. */
  movedBranchTip?: string;
}

export interface RunJudgement {
  verdict: RunVerdict;
  checks: CheckHistory[];
  /** Empty for a run of an earlier release, and for one that changed no file. */
  evidence: Evidence[];
  /** One sentence for each thing that no check has confirmed. */
  unverified: string[];
}

/** `outcome` is undefined for a run that is still working or that crashed. */
export function judgeRun(state: State, outcome: Outcome | undefined, work: DeliveredWork): RunJudgement {
  const checks = listCheckHistory(state);
  const hasNoChanges = work.files?.length === 0;
  const unchecked = hasNoChanges ? [] : [...describeUncheckedFiles(state, work), ...describeWeakChecks(checks)];
  const evidence =
    state.usesEvidence && !hasNoChanges
      ? [judgeCheck(checks, unchecked), ...listCollectedEvidence(state, outcome === 'complete')].map(putOnOneLine)
      : [];
  const unverified = [...unchecked, ...describeMovedBranch(state, work)];
  const lacking = evidence.filter(({ status }) => status === 'failed' || status === 'unknown').map(({ text }) => text);
  const doubts = [...state.notices, ...unverified, ...lacking];
  return { verdict: chooseVerdict(outcome, hasNoChanges, doubts), checks, evidence, unverified };
}

/** A command, an error or a file's name may have line breaks. */
const putOnOneLine = (item: Evidence): Evidence => ({
  ...item,
  text: item.text
    .trim()
    .split(/[\r\n]+/)
    .join(' '),
});

/** `problems` says what keeps the checks from confirming the final files. */
function judgeCheck(checks: CheckHistory[], problems: string[]): Evidence {
  const commands = checks.filter(({ after }) => after !== undefined).map(({ command }) => command);
  if (problems.length > 0)
    return { kind: 'check', status: commands.length > 0 ? 'failed' : 'unknown', text: problems.join(' ') };
  return {
    kind: 'check',
    status: 'passed',
    text: `The check passed on the final files: ${formatShortList(commands)}.`,
  };
}

/** A verdict belongs to one commit. */
function describeMovedBranch({ branch }: State, { movedBranchTip }: DeliveredWork): string[] {
  if (!movedBranchTip) return [];
  return [
    `${branch} has moved to ${movedBranchTip.slice(0, 7)} since the run ended, and this report is not about that commit.`,
  ];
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
