import { hatByKey } from '../preset/routing.js';
import { COORDINATOR, TASK_RESUME } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import type { Draft } from '../protocol/tag.js';
import type { Decision, RoutedEvent } from './records.js';
import type { Flow, State } from './state.js';

export const idsOf = ({ id, follows = [] }: RoutedEvent) => (id === undefined ? follows : [...follows, id]);

/** An id is followed until its events reach the coordinator or an aggregate. */
function isTerminal(preset: Preset, { to }: RoutedEvent): boolean {
  const hat = hatByKey(preset, to);
  return !hat || hat.aggregate !== undefined;
}

export const isFailure = (topic: string) => /\.(blocked|failed|rejected|exhausted)$/.test(topic);

/** A note means that the event could not go where it was meant to. */
export function endsInFailure(preset: Preset, event: RoutedEvent): boolean {
  const { topic, note } = event;
  return (topic === TASK_RESUME || isFailure(topic) || note !== undefined) && isTerminal(preset, event);
}

export function resolveIds({ preset, flow }: State): Decision[] {
  if (flow.openIds.size === 0) return [];
  const carriedBy = (event: RoutedEvent) => {
    if (!isTerminal(preset, event)) return idsOf(event);
    // An event has not reached its aggregate until what it needs has succeeded.
    const held = event.to !== COORDINATOR && (isBlocked(flow, event) || failedNeed(flow, event) !== undefined);
    return held ? (event.id ?? []) : [];
  };
  const carried = new Set([...flow.queue.values()].flatMap(carriedBy));
  return [...flow.openIds].flatMap(([id, succeeded]) =>
    carried.has(id) ? [] : [{ type: 'id.resolved', id, succeeded }],
  );
}

export const isBlocked = (flow: Flow, { needs = [] }: RoutedEvent) => needs.some((id) => flow.openIds.has(id));

export function failedNeed(flow: Flow, { needs = [] }: RoutedEvent): string | undefined {
  return needs.find((id) => !flow.openIds.has(id) && flow.ids.get(id) !== 'succeeded');
}

/** What was reported of the work that `event` needs. The coordinator and an aggregate get that as events. */
export function neededReports({ preset, flow }: State, event: RoutedEvent) {
  const needs = isTerminal(preset, event) ? [] : (event.needs ?? []);
  return needs.flatMap((id) => [...(flow.reports.get(id) ?? [])].map(([from, payload]) => ({ id, from, payload })));
}

/** Why the events of one batch cannot be put in order, if they cannot. */
export function orderProblem(batch: Omit<Draft, 'topic'>[], isKnown: (id: string) => boolean): string | undefined {
  const waitingFor = new Map<string, Set<string>>();
  for (const { id, needs = [] } of batch)
    if (id !== undefined) waitingFor.set(id, new Set([...(waitingFor.get(id) ?? []), ...needs]));
  const unknown = batch.flatMap(({ needs = [] }) => needs).find((id) => !waitingFor.has(id) && !isKnown(id));
  if (unknown !== undefined) return `no event has the id "${unknown}"`;

  const isFree = (needs: Set<string>) => ![...needs].some((id) => waitingFor.has(id));
  for (let before = -1; before !== waitingFor.size; ) {
    before = waitingFor.size;
    for (const [id, needs] of waitingFor) if (isFree(needs)) waitingFor.delete(id);
  }
  return waitingFor.size > 0 ? `the needs of "${[...waitingFor.keys()][0]}" lead round in a cycle` : undefined;
}
