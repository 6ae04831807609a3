// Decides which hat receives an event. The coordinator receives every event that no hat can.

import { omitUndefined } from '../base/json.js';
import { findHat, findSubscriber } from '../preset/routing.js';
import { COORDINATOR, isReserved } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import type { DraftEvent } from '../protocol/tag.js';
import { findOrderProblem } from './ids.js';
import type { Decision, RoutedEvent } from './records.js';
import type { State } from './state.js';

/** An event on its way to the queue. One with a note goes to the coordinator, whatever its topic. */
export type OutgoingEvent = DraftEvent & Omit<RoutedEvent, 'seq' | 'to'>;

function findRecipient(preset: Preset, { topic, target, note }: OutgoingEvent): Pick<RoutedEvent, 'to' | 'note'> {
  if (note !== undefined || isReserved(topic) || target === COORDINATOR) return { to: COORDINATOR, note };
  if (target === undefined) return { to: findSubscriber(preset, topic)?.key ?? COORDINATOR };
  return findHat(preset, target) ? { to: target } : { to: COORDINATOR, note: `Its target "${target}" is not a hat.` };
}

/** Gives each event of a batch its number and its recipient. Events enter the queue in no other way. */
export function route({ preset, flow, lastSeq }: State, batch: OutgoingEvent[]): Decision[] {
  const problem = findOrderProblem(batch, (id) => flow.ids.has(id) || flow.openIds.has(id));
  const note = problem && `No event of its batch was run, because ${problem}.`;
  return batch.map((outgoing, index) => {
    const { target, ...event } = outgoing;
    const recipient = findRecipient(preset, { ...outgoing, note: outgoing.note ?? note });
    const lists = {
      needs: omitIfEmpty(event.needs),
      follows: omitIfEmpty(event.follows),
      attempts: omitIfEmpty(event.attempts),
    };
    const { topic, payload, from } = event;
    return {
      type: 'event.queued',
      seq: lastSeq + index + 1,
      topic,
      from,
      to: recipient.to,
      ...omitUndefined({ ...event, ...lists, ...recipient }),
      payload,
    };
  });
}

const omitIfEmpty = <Item>(list: Item[] | undefined) => (list?.length ? list : undefined);
