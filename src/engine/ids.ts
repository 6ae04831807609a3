// An event may have an `id`, and others may list that id in `needs` to wait for its work. The id passes to every event
// that the work causes. It is resolved, as succeeded or failed, when none of those events is left for a hat to take.

import { findHat } from '../preset/routing.js';
import { COORDINATOR, TASK_RESUME } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import type { DraftEvent } from '../protocol/tag.js';
import type { Decision, RoutedEvent } from './records.js';
import type { State, WorkProgress } from './state.js';

/** Returns the event's own id, and the ids that it inherited. */
export const listEventIds = ({ id, follows = [] }: RoutedEvent) => (id === undefined ? follows : [...follows, id]);

/** An id is followed until its events reach the coordinator or an aggregating hat. */
function isTerminal(preset: Preset, { to }: RoutedEvent): boolean {
  const hat = findHat(preset, to);
  return !hat || hat.aggregate !== undefined;
}

export const isFailureTopic = (topic: string) => /\.(blocked|failed|rejected|exhausted)$/.test(topic);

/** Whether the event ends the work on its ids as a failure. A note means that it could not take its usual route. */
export function endsInFailure(preset: Preset, event: RoutedEvent): boolean {
  const { topic, note } = event;
  return (topic === TASK_RESUME || isFailureTopic(topic) || note !== undefined) && isTerminal(preset, event);
}

export function resolveIds({ preset, flow }: State): Decision[] {
  if (flow.openIds.size === 0) return [];
  const listActiveIds = (event: RoutedEvent) => {
    if (!isTerminal(preset, event)) return listEventIds(event);
    // An event for an aggregating hat keeps its own id open until every id that it needs has succeeded.
    const isWaiting = event.to !== COORDINATOR && (isBlocked(flow, event) || findFailedNeed(flow, event) !== undefined);
    return isWaiting ? (event.id ?? []) : [];
  };
  const activeIds = new Set([...flow.queue.values()].flatMap(listActiveIds));
  return [...flow.openIds].flatMap(([id, succeeded]) =>
    activeIds.has(id) ? [] : [{ type: 'id.resolved', id, succeeded }],
  );
}

/** Whether the event needs an id that is not yet resolved. */
export const isBlocked = (flow: WorkProgress, { needs = [] }: RoutedEvent) => needs.some((id) => flow.openIds.has(id));

/** Returns the first id that the event needs and that did not succeed. */
export function findFailedNeed(flow: WorkProgress, { needs = [] }: RoutedEvent): string | undefined {
  return needs.find((id) => !flow.openIds.has(id) && flow.ids.get(id) !== 'succeeded');
}

/** Lists what hats reported on the work that `event` needs. The coordinator and aggregating hats get events instead. */
export function listNeededReports({ preset, flow }: State, event: RoutedEvent) {
  const needs = isTerminal(preset, event) ? [] : (event.needs ?? []);
  return needs.flatMap((id) => [...(flow.reports.get(id) ?? [])].map(([from, payload]) => ({ id, from, payload })));
}

/** Explains why the `needs` of one batch of events can never be met, or returns undefined if they can. */
export function findOrderProblem(
  batch: Omit<DraftEvent, 'topic'>[],
  isKnown: (id: string) => boolean,
): string | undefined {
  const waitingFor = new Map<string, Set<string>>();
  for (const { id, needs = [] } of batch)
    if (id !== undefined) waitingFor.set(id, new Set([...(waitingFor.get(id) ?? []), ...needs]));
  const unknown = batch.flatMap(({ needs = [] }) => needs).find((id) => !waitingFor.has(id) && !isKnown(id));
  if (unknown !== undefined) return `no event has the id "${unknown}"`;

  // Ids that wait for no other are removed until none can be. Any that remain are in a cycle, or wait for one.
  const isFree = (needs: Set<string>) => ![...needs].some((id) => waitingFor.has(id));
  let previousSize: number;
  do {
    previousSize = waitingFor.size;
    for (const [id, needs] of waitingFor) if (isFree(needs)) waitingFor.delete(id);
  } while (waitingFor.size < previousSize);
  return waitingFor.size > 0 ? `the needs of "${[...waitingFor.keys()][0]}" lead round in a cycle` : undefined;
}
