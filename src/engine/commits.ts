// When a run with --commit commits.
import { discards } from '../preset/agents.js';
import { gateOn } from '../preset/gates.js';
import { fill, fixedValues } from '../preset/placeholders.js';
import { subscriberOf } from '../preset/routing.js';
import { idsOf, isFailure } from './ids.js';
import type { Intent } from './intent.js';
import type { Action } from './records.js';
import type { State, Step } from './state.js';

/** The commands that had to pass, and did. */
function passedBy({ preset, verify }: State, step: Step, topics: string[]): string[] {
  const values = fixedValues(preset, verify);
  const checks = topics.flatMap((topic) => (step.checks.get(topic)?.passed && gateOn(preset, topic)?.checks) || []);
  return [
    ...new Set(checks.flatMap(({ run, expect }) => (expect === 'pass' ? fill(run, (name) => values.get(name)) : []))),
  ];
}

const planned = ({ plan }: State) => plan?.tasks.flatMap(({ id }) => id ?? []) ?? [];

/** The plan's tasks that will have succeeded once the step's events are out. */
function finishedBy(state: State, step: Step, { events, unroutable }: Intent): string[] {
  const isEnd = (topic: string) => {
    const taker = subscriberOf(state.preset, topic);
    return !isFailure(topic) && (!taker || taker.aggregate !== undefined);
  };
  if (unroutable.length > 0 || events.length === 0 || !events.every(({ topic, target }) => !target && isEnd(topic)))
    return [];
  const queued = [...state.flow.queue.values()];
  const carried = (own: boolean) => queued.filter(({ seq }) => step.events.includes(seq) === own).flatMap(idsOf);
  const [its, others] = [carried(true), carried(false)];
  return planned(state).filter((id) => its.includes(id) && !others.includes(id) && state.flow.openIds.get(id));
}

/** For a step that no gate has refused. */
export function commitOfStep(state: State, step: Step, intent: Intent): Action | undefined {
  if (!state.overrides.commit || step.commit || discards(state.preset, step.hat)) return undefined;
  const verified = passedBy(
    state,
    step,
    intent.events.map(({ topic }) => topic),
  );
  if (verified.length === 0 && !step.landing) return undefined;
  return { type: 'commit.started', step: step.step, verified, ticks: finishedBy(state, step, intent) };
}

/** For a promise that nothing else stands in the way of. */
export function commitOfRest(state: State, step: Step): Action | undefined {
  if (!state.overrides.commit || step.commit) return undefined;
  const verified = passedBy(state, step, [state.preset.loop.completionPromise]);
  const ticks = planned(state).filter((id) => state.flow.ids.get(id) === 'succeeded');
  return { type: 'commit.started', step: step.step, verified, ticks, final: true };
}
