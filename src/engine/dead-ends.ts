import { count, paragraphs } from '../base/text.js';
import { hatByKey } from '../preset/routing.js';
import { COORDINATOR, exhaustedTopic } from '../preset/topics.js';
import { failedNeed, idsOf, isBlocked } from './ids.js';
import { asksForPart, isHeld } from './parts.js';
import type { Decision } from './records.js';
import { route } from './router.js';
import { type State, SYSTEM, untaken, type WaitingEvent } from './state.js';

const reroute = ({ seq, topic }: WaitingEvent, note: string): Decision[] => [
  { type: 'event.rerouted', seq, topic, note },
];

/** Finds the first event that its hat can never take, and says what becomes of it. */
export function clearDeadEnd(state: State): Decision[] {
  const { preset, flow } = state;
  const forHats = untaken(state).filter(({ to }) => to !== COORDINATOR);
  for (const event of forHats) {
    const hat = hatByKey(preset, event.to);
    if (!hat) return reroute(event, `It was meant for ${event.to}, which the preset no longer has.`);
    const failed = failedNeed(flow, event);
    if (failed !== undefined) return reroute(event, `It was not run: it needs "${failed}", which did not succeed.`);

    const used = flow.activations.get(hat.key) ?? 0;
    if (hat.maxActivations === undefined || used < hat.maxActivations || asksForPart(preset, event)) continue;
    const spent = `${hat.key} has run ${count(used, 'time')}, which is its limit`;
    if (flow.exhausted.has(hat.key)) return reroute(event, `It was not run: ${spent}.`);
    const payload = paragraphs(`${spent}. It did not take ${event.topic}:`, event.payload, event.feedback);
    const exhausted = { topic: exhaustedTopic(hat.key), payload, from: SYSTEM, follows: idsOf(event) };
    return [...route(state, [exhausted]), { type: 'event.dropped', seq: event.seq, topic: event.topic, hat: hat.key }];
  }

  const work = forHats.filter((event) => !isHeld(preset, event) || isBlocked(flow, event));
  const deadlocked = state.steps.size === 0 && work.every((event) => isBlocked(flow, event));
  return deadlocked && work[0] ? reroute(work[0], 'It was not run: what it needs is itself waiting for it.') : [];
}
