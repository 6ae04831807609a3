// Turns what was collected during a run into the list of evidence that its report shows.

import { formatCount, formatShortList } from '../../base/text.js';
import { getRoleName } from '../../preset/routing.js';
import type { State } from '../state.js';
import { listReviewers, wantsTrials } from './schedule.js';
import { type CollectedEvidence, type Evidence, type EvidenceState, PERSON, TRIAL_KINDS } from './types.js';

const NOT_COLLECTED = 'The run has not collected this for its latest files.';

/** Lists the evidence other than `check`. `isComplete` says that the run has examined its final files. */
export function listCollectedEvidence(state: State, isComplete: boolean): Evidence[] {
  const { latest, isStale } = state.flow.evidence;
  const collected = isComplete || !isStale ? latest : undefined;
  return [...listTrials(state, collected), judgeReview(state, collected)];
}

/** Lists the trials that `{{ changes }}` begins with. There are none if the files may have changed since they ran. */
export function listShownTrials({ latest, isStale }: EvidenceState): Evidence[] {
  return isStale ? [] : (latest?.trials.filter(({ status }) => status !== 'skipped') ?? []);
}

function listTrials(state: State, collected: CollectedEvidence | undefined): Evidence[] {
  const skipReason = explainSkippedTrials(state, collected);
  if (skipReason) return TRIAL_KINDS.map((kind) => ({ kind, status: 'skipped', text: skipReason }));
  if (collected?.trials.length) return collected.trials;
  return TRIAL_KINDS.map((kind) => ({ kind, status: 'unknown', text: NOT_COLLECTED }));
}

function explainSkippedTrials(state: State, collected: CollectedEvidence | undefined): string | undefined {
  if (!state.git) return 'This needs a git repository.';
  if (state.verify === undefined) return 'The run has no test command.';
  if (!wantsTrials(state)) return 'This is turned off.';
  return collected?.isUnchanged ? 'The run changed no file.' : undefined;
}

function judgeReview(state: State, collected: CollectedEvidence | undefined): Evidence {
  const kind = 'review';
  if (!state.git) return { kind, status: 'skipped', text: 'This needs a git repository.' };
  if (listReviewers(state).length === 0) return { kind, status: 'skipped', text: 'The preset has no reviewer.' };
  if (collected?.isUnchanged) return { kind, status: 'skipped', text: 'The run changed no file.' };

  const approvers = [...state.flow.evidence.approvedTrees.keys()];
  if (approvers.length === 0) return { kind, status: 'failed', text: 'No reviewer has approved these files.' };
  const names = approvers.map((role) => (role === PERSON ? 'you' : getRoleName(state.preset, role))).join(' and ');
  const changed = collected?.changedSinceReview;
  if (!changed)
    return { kind, status: 'unknown', text: `hats has not compared the files with those that ${names} approved.` };
  if (changed.length === 0) return { kind, status: 'passed', text: `These are the files that ${names} approved.` };
  const files = formatCount(changed.length, 'file');
  return { kind, status: 'failed', text: `${files} changed after ${names} saw them: ${formatShortList(changed)}.` };
}

/**
 * Returns the text of a notice about tests that passed earlier and are now missing. There is none if they were only
 * renamed or moved: the starting tests still pass, and their code is all still there.
 */
export function describeMissingTests({ missingTests, latest }: EvidenceState): string | undefined {
  if (missingTests.length === 0) return undefined;
  const oldTestsPass = latest?.trials.some(({ kind, status }) => kind === 'old-tests' && status === 'passed');
  if (oldTestsPass && latest?.keepsTestCode) return undefined;
  return `These tests passed earlier in this run, and are now missing: ${formatShortList(missingTests, 20)}.`;
}
