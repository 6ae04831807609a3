// Decides when a run with --commit makes a commit, and what that commit records.

import { discardsWork } from '../preset/agents.js';
import { findGate } from '../preset/gates.js';
import { fillPlaceholders, getFixedValues } from '../preset/placeholders.js';
import { findSubscriber } from '../preset/routing.js';
import { isFailureTopic, listEventIds } from './ids.js';
import type { Intent } from './intent.js';
import type { Action } from './records.js';
import type { State, Step } from './state.js';

/** Lists the commands that had to pass at the step's gates on `topics`, and did. */
function listPassedCommands({ preset, verify }: State, step: Step, topics: string[]): string[] {
  const values = getFixedValues(preset, verify);
  const commands = topics
    .filter((topic) => step.checks.get(topic)?.passed)
    .flatMap((topic) => findGate(preset, topic)?.checks ?? [])
    .filter(({ expect }) => expect === 'pass')
    .map(({ run }) => fillPlaceholders(run, (name) => values.get(name)));
  return [...new Set(commands)];
}

const listPlannedIds = ({ plan }: State) => plan?.tasks.flatMap(({ id }) => id ?? []) ?? [];

/** Lists the ids of the plan's tasks that will have succeeded once the step's events are published. */
function listFinishedTasks(state: State, step: Step, { events, unroutable }: Intent): string[] {
  const endsInSuccess = ({ topic, target }: Intent['events'][number]) => {
    if (target || isFailureTopic(topic)) return false;
    const subscriber = findSubscriber(state.preset, topic);
    return !subscriber || subscriber.aggregate !== undefined;
  };
  if (unroutable.length > 0 || events.length === 0 || !events.every(endsInSuccess)) return [];

  const queued = [...state.flow.queue.values()];
  const idsOfStep = queued.filter(({ seq }) => step.events.includes(seq)).flatMap(listEventIds);
  const idsElsewhere = queued.filter(({ seq }) => !step.events.includes(seq)).flatMap(listEventIds);
  // An id's value in `openIds` is true as long as none of its work has failed.
  return listPlannedIds(state).filter(
    (id) => idsOfStep.includes(id) && !idsElsewhere.includes(id) && state.flow.openIds.get(id),
  );
}

/**
 * Returns the action that commits a step's work, if that work passed a check or was brought in from a worktree. The
 * caller must make sure that no gate has refused it.
 */
export function planStepCommit(state: State, step: Step, intent: Intent): Action | undefined {
  if (!state.overrides.commit || step.commit || discardsWork(state.preset, step.hat)) return undefined;
  const topics = intent.events.map(({ topic }) => topic);
  const verified = listPassedCommands(state, step, topics);
  if (verified.length === 0 && !step.landing) return undefined;
  return { type: 'commit.started', step: step.step, verified, ticks: listFinishedTasks(state, step, intent) };
}

/** Returns the action that commits all remaining changes. That is the last condition for a run to complete. */
export function planFinalCommit(state: State, step: Step): Action | undefined {
  if (!state.overrides.commit || step.commit) return undefined;
  const verified = listPassedCommands(state, step, [state.preset.loop.completionPromise]);
  const ticks = listPlannedIds(state).filter((id) => state.flow.ids.get(id) === 'succeeded');
  return { type: 'commit.started', step: step.step, verified, ticks, final: true };
}
