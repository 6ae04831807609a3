import { defined } from '../base/json.js';
import { backendIdsOf, discards, isReadOnly } from '../preset/agents.js';
import { hatByKey } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import { isBlocked } from './ids.js';
import { asksForPart, awaitsSplit, isHeld } from './parts.js';
import { waitFor } from './providers.js';
import type { Entry } from './records.js';
import { type SetAside, type State, type Step, untaken, type WaitingEvent, waitsForProvider } from './state.js';

/** A step that could start, if there is room and a backend for it. */
interface Candidate {
  hat: string;
  events: WaitingEvent[];
  partial?: true;
}

/** The one step to start next, or the wait for a provider that stands in the way of all. */
export function schedule(state: State, now: number): Entry[] {
  const { preset, steps, pause } = state;
  if (pause && !waitsForProvider(state) && pause.until > now) return [];
  if (steps.size >= preset.loop.maxParallel || [...steps.values()].some((step) => !isShared(state, step))) return [];

  const landing = [...steps.values()].some(({ busy }) => busy === 'landing' || busy === 'commit');
  const awaited: SetAside[] = [];
  for (const candidate of candidates(state, now)) {
    const { hat, partial } = candidate;
    const worktree = needsWorktree(state, hat);
    const alone = !worktree && !isReadOnly(preset, hat);
    // Nothing overtakes a step that must run alone: the queue is first in, first out.
    if (alone && steps.size > 0 && (!partial || landing)) break;
    if (!hasRoom(state, candidate)) continue;
    const backends = backendIdsOf(preset, hat);
    const choice = backends.findIndex((backend) => (state.limited.get(backend)?.until ?? 0) <= now);
    if (choice >= 0)
      return [start(state, candidate, { backend: backends[choice] ?? '', choice, worktree: worktree || undefined })];
    awaited.push(...backends.flatMap((backend) => state.limited.get(backend) ?? []));
    if (alone) break;
  }
  return steps.size === 0 ? waitFor(state, awaited) : [];
}

function* candidates(state: State, now: number): Generator<Candidate> {
  const { preset, flow, steps } = state;
  const waiting = untaken(state);
  const forHats = waiting.filter(({ to }) => to !== COORDINATOR);
  const ready = forHats.filter((event) => !isBlocked(flow, event));
  const holds = (event: WaitingEvent) => isHeld(preset, event);
  const othersWork = steps.size > 0 || ready.some((event) => !holds(event));

  const held = ready.filter(holds);
  for (const hat of new Set(held.map(({ to }) => to))) {
    const events = held.filter(({ to }) => to === hat);
    if (!othersWork) yield { hat, events };
    else if (events.some((event) => releaseAt(state, event) <= now)) yield { hat, events, partial: true };
  }
  for (const event of ready) if (!holds(event) && !awaitsSplit(state, event)) yield { hat: event.to, events: [event] };
  if (steps.size === 0 && forHats.length === 0 && waiting.length > 0) yield { hat: COORDINATOR, events: waiting };
}

/** When an aggregate stops holding `event`. */
export function releaseAt({ preset }: State, { to, since }: WaitingEvent): number {
  return since + (hatByKey(preset, to)?.aggregate?.timeout ?? Number.POSITIVE_INFINITY) * 1000;
}

function needsWorktree({ preset, git }: State, role: string): boolean {
  if (discards(preset, role)) return true;
  return git && (hatByKey(preset, role)?.concurrency ?? 1) > 1 && !isReadOnly(preset, role);
}

/** Whether other steps may run beside this one. */
export function isShared({ preset }: State, step: Step): boolean {
  return !step.promising && step.hat !== COORDINATOR && (step.worktree === true || isReadOnly(preset, step.hat));
}

function hasRoom({ preset, steps, flow }: State, { hat: role, events: [event] }: Candidate): boolean {
  const hat = hatByKey(preset, role);
  const own = [...steps.values()].filter((step) => step.hat === role);
  if (event && asksForPart(preset, event)) return isReadOnly(preset, role) || own.length < (hat?.concurrency ?? 1);
  const activations = (flow.activations.get(role) ?? 0) + own.filter(({ result }) => !result).length;
  return own.length < (hat?.concurrency ?? 1) && activations < (hat?.maxActivations ?? Number.POSITIVE_INFINITY);
}

function start(
  state: State,
  { hat, events, partial }: Candidate,
  how: Pick<Step, 'backend' | 'choice' | 'worktree'>,
): Entry {
  const { highest, free } = state.iterations;
  return {
    type: 'step.started',
    step: state.lastStep + 1,
    iteration: Math.min(highest + 1, ...free),
    hat,
    events: events.map(({ seq }) => seq),
    topics: events.map(({ topic }) => topic),
    backend: how.backend,
    choice: how.choice,
    ...defined({ worktree: how.worktree, partial }),
  };
}
