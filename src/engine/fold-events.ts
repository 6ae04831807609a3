// Applies the records about events to the run's queue.

import { unreachable } from '../base/errors.js';
import { toOneLine } from '../base/text.js';
import { takesParts } from '../preset/review.js';
import { COORDINATOR } from '../preset/topics.js';
import { fingerprintEvent } from './fingerprints.js';
import { endsInFailure, listEventIds } from './ids.js';
import type { RecordOf } from './records.js';
import { type State, SYSTEM, type WaitingEvent } from './state.js';

type EventRecord = RecordOf<'event.queued' | 'event.rerouted' | 'event.dropped' | 'event.split' | 'id.resolved'>;

const RECENT_EVENTS = 10;
const MAX_EXCERPT_LENGTH = 100;

export function foldEvent(state: State, record: EventRecord): void {
  const { flow } = state;
  switch (record.type) {
    case 'event.queued': {
      const { type, at, more, ...event } = record;
      foldQueuedEvent(state, { ...event, since: at });
      return;
    }
    case 'event.rerouted': {
      const event = flow.queue.get(record.seq);
      if (!event) return;
      event.to = COORDINATOR;
      event.note = record.note;
      markIdsFailed(state, event);
      return;
    }
    case 'event.dropped':
      flow.queue.delete(record.seq);
      flow.exhausted.add(record.hat);
      return;
    case 'event.split':
      flow.queue.delete(record.seq);
      state.extraParts += record.parts - 1;
      return;
    case 'id.resolved':
      flow.openIds.delete(record.id);
      flow.ids.set(record.id, record.succeeded ? 'succeeded' : 'failed');
      return;
    default:
      unreachable(record);
  }
}

function foldQueuedEvent(state: State, event: WaitingEvent): void {
  const { flow } = state;
  const { seq, topic, from, to, id } = event;
  state.lastSeq = seq;
  flow.queue.set(seq, event);
  if (!event.outOfScope) flow.published.add(topic);
  if (from !== SYSTEM) state.seen.add(fingerprintEvent(event));
  // An empty entry records that the hat was asked to review, even if it never replies.
  const replies = flow.reviewing?.replies;
  if (replies && takesParts(state.preset, to) && !replies.has(to)) replies.set(to, new Map());
  flow.recent = [...flow.recent, summarizeEvent(event)].slice(-RECENT_EVENTS);
  if (id !== undefined && !flow.openIds.has(id)) {
    flow.openIds.set(id, true);
    flow.reports.set(id, new Map());
  }
  if (from !== SYSTEM && event.payload)
    for (const followed of event.follows ?? []) flow.reports.get(followed)?.set(from, event.payload);
  if (endsInFailure(state.preset, event)) markIdsFailed(state, event);
}

function summarizeEvent({ topic, from, to, opening, payload }: WaitingEvent): string {
  const heading = `${topic} (${from} → ${to})`;
  const excerpt = opening ? '' : toOneLine(payload, MAX_EXCERPT_LENGTH);
  return excerpt ? `${heading}: ${excerpt}` : heading;
}

function markIdsFailed({ flow }: State, event: WaitingEvent): void {
  for (const id of listEventIds(event)) if (flow.openIds.has(id)) flow.openIds.set(id, false);
}
