// A dead end is a queued event that its hat can never take. It is dropped, or sent to the coordinator with a note.

import { formatCount, joinParagraphs } from '../base/text.js';
import { findHat } from '../preset/routing.js';
import { COORDINATOR, getExhaustedTopic } from '../preset/topics.js';
import { findFailedNeed, isBlocked, listEventIds } from './ids.js';
import { isHeld, isPartRequest } from './parts.js';
import type { Decision } from './records.js';
import { route } from './router.js';
import { listUntakenEvents, type State, SYSTEM, type WaitingEvent } from './state.js';

const reroute = ({ seq, topic }: WaitingEvent, note: string): Decision[] => [
  { type: 'event.rerouted', seq, topic, note },
];

/** Returns the decisions that clear the first dead end, or an empty list if there is none. */
export function clearDeadEnd(state: State): Decision[] {
  const { preset, flow } = state;
  const hatEvents = listUntakenEvents(state).filter(({ to }) => to !== COORDINATOR);
  for (const event of hatEvents) {
    const hat = findHat(preset, event.to);
    if (!hat) return reroute(event, `It was meant for ${event.to}, which the preset no longer has.`);
    const failedId = findFailedNeed(flow, event);
    if (failedId !== undefined) return reroute(event, `It was not run: it needs "${failedId}", which did not succeed.`);

    const activations = flow.activations.get(hat.key) ?? 0;
    if (hat.maxActivations === undefined || activations < hat.maxActivations || isPartRequest(preset, event)) continue;
    const limitText = `${hat.key} has run ${formatCount(activations, 'time')}, which is its limit`;
    if (flow.exhausted.has(hat.key)) return reroute(event, `It was not run: ${limitText}.`);
    const payload = joinParagraphs(`${limitText}. It did not take ${event.topic}:`, event.payload, event.feedback);
    const exhausted = { topic: getExhaustedTopic(hat.key), payload, from: SYSTEM, follows: listEventIds(event) };
    return [...route(state, [exhausted]), { type: 'event.dropped', seq: event.seq, topic: event.topic, hat: hat.key }];
  }

  // If no step is running and every event that could start one is blocked, their `needs` form a cycle.
  const pending = hatEvents.filter((event) => !isHeld(preset, event) || isBlocked(flow, event));
  const isDeadlocked = state.steps.size === 0 && pending.every((event) => isBlocked(flow, event));
  const [first] = pending;
  return isDeadlocked && first ? reroute(first, 'It was not run: what it needs is itself waiting for it.') : [];
}
