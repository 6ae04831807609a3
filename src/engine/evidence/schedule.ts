// Decides when evidence is collected: before a reviewer is shown the changes, and again when the run completes.

import { changesFiles, isReadOnly, listRoles } from '../../preset/agents.js';
import { findGate } from '../../preset/gates.js';
import { listPlaceholders } from '../../preset/placeholders.js';
import { findHat } from '../../preset/routing.js';
import { matchesAny } from '../../preset/topics.js';
import { isBaselineEnabled } from '../checks/fold-checks.js';
import type { State } from '../state.js';
import { PERSON } from './types.js';

type Settings = Pick<State, 'preset' | 'overrides' | 'verify'>;

/** Whether the settings ask for trials, and there is a command to run in them. */
export function wantsTrials(state: Settings): boolean {
  return state.verify !== undefined && (state.preset.loop.evidence ?? isBaselineEnabled(state)) !== false;
}

/** A run of an earlier release collects no evidence, and neither does one outside git. */
const canCollect = ({ usesEvidence, git }: State) => usesEvidence === true && git;

export const runsTrials = (state: State) => canCollect(state) && wantsTrials(state);

function isShown({ preset, task }: State, role: string, placeholders: string[]): boolean {
  const texts = [findHat(preset, role)?.instructions ?? '', task, ...preset.core.guardrails];
  return texts.flatMap(listPlaceholders).some((name) => placeholders.includes(name));
}

/** A reviewer is a read-only hat that is shown the changes, and whose approval is a required event. */
export function isReviewer(state: State, role: string): boolean {
  const { preset } = state;
  const publishes = findHat(preset, role)?.publishes ?? [];
  const canApprove = preset.loop.requiredEvents.some((topic) => matchesAny(publishes, topic));
  return canApprove && isReadOnly(preset, role) && isShown(state, role, ['changes', 'diff']);
}

/** Lists the keys of the reviewing hats, and `PERSON` if a person must approve the completion promise. */
export function listReviewers(state: State): string[] {
  const { preset } = state;
  const hats = preset.hats.map(({ key }) => key).filter((key) => isReviewer(state, key));
  return findGate(preset, preset.loop.completionPromise)?.approve ? [...hats, PERSON] : hats;
}

/** Whether evidence must be collected before a step of `role` may start. */
export function needsEvidenceBefore(state: State, role: string): boolean {
  if (!state.flow.evidence.isStale || !runsTrials(state)) return false;
  return isReadOnly(state.preset, role) && isShown(state, role, ['changes']);
}

/** Whether the final files must be examined before the run may complete. */
export function needsFinalEvidence(state: State): boolean {
  const { preset, branch } = state;
  if (!canCollect(state) || !listRoles(preset).some((role) => changesFiles(preset, role))) return false;
  return wantsTrials(state) || branch !== undefined || listReviewers(state).length > 0;
}
