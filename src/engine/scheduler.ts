// Chooses the next step to start. Read-only steps and steps in worktrees may run side by side, and others run alone.

import { omitUndefined } from '../base/json.js';
import { discardsWork, isReadOnly, listBackendIds } from '../preset/agents.js';
import { findHat } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import { isBlocked } from './ids.js';
import { isAwaitingSplit, isHeld, isPartRequest } from './parts.js';
import { waitForBackends } from './providers.js';
import type { Entry } from './records.js';
import {
  isWaitingForProvider,
  type LimitedBackend,
  listUntakenEvents,
  type State,
  type Step,
  type WaitingEvent,
} from './state.js';

/** A step that could start, if there is room and a backend for it. */
interface Candidate {
  hat: string;
  events: WaitingEvent[];
  partial?: true;
}

/** Returns the one step to start next, or a wait if no step can start until a provider is available. */
export function schedule(state: State, now: number): Entry[] {
  const { preset, steps, pause } = state;
  if (pause && !isWaitingForProvider(state) && pause.until > now) return [];
  if (steps.size >= preset.loop.maxParallel || [...steps.values()].some((step) => !canRunBesideOthers(state, step)))
    return [];

  const isWritingFiles = [...steps.values()].some(({ busy }) => busy === 'landing' || busy === 'commit');
  const unavailable: LimitedBackend[] = [];
  for (const candidate of listCandidates(state, now)) {
    const { hat, partial } = candidate;
    const worktree = needsWorktree(state, hat);
    const mustRunAlone = !worktree && !isReadOnly(preset, hat);
    // Nothing overtakes a step that must run alone: the queue is first in, first out. An aggregating hat that has
    // timed out (`partial`) does not wait for the other steps, unless one is writing to the working directory.
    if (mustRunAlone && steps.size > 0 && (!partial || isWritingFiles)) break;
    if (!hasRoom(state, candidate)) continue;
    const backends = listBackendIds(preset, hat);
    const choice = backends.findIndex((backend) => (state.limited.get(backend)?.until ?? 0) <= now);
    if (choice >= 0)
      return [
        createStart(state, candidate, { backend: backends[choice] ?? '', choice, worktree: worktree || undefined }),
      ];
    unavailable.push(...backends.flatMap((backend) => state.limited.get(backend) ?? []));
    if (mustRunAlone) break;
  }
  return steps.size === 0 ? waitForBackends(state, unavailable) : [];
}

/**
 * Yields in order of priority: hats whose held events are due, other events in order, and last the coordinator. An
 * event is held if its hat takes all such events in one step, once other work is done or its timeout has passed.
 */
function* listCandidates(state: State, now: number): Generator<Candidate> {
  const { preset, flow, steps } = state;
  const waiting = listUntakenEvents(state);
  const hatEvents = waiting.filter(({ to }) => to !== COORDINATOR);
  const ready = hatEvents.filter((event) => !isBlocked(flow, event));
  const isHeldEvent = (event: WaitingEvent) => isHeld(preset, event);
  const hasOtherWork = steps.size > 0 || ready.some((event) => !isHeldEvent(event));

  const held = ready.filter(isHeldEvent);
  for (const hat of new Set(held.map(({ to }) => to))) {
    const events = held.filter(({ to }) => to === hat);
    if (!hasOtherWork) yield { hat, events };
    else if (events.some((event) => getReleaseTime(state, event) <= now)) yield { hat, events, partial: true };
  }
  for (const event of ready)
    if (!isHeldEvent(event) && !isAwaitingSplit(state, event)) yield { hat: event.to, events: [event] };
  if (steps.size === 0 && hatEvents.length === 0 && waiting.length > 0) yield { hat: COORDINATOR, events: waiting };
}

/** Returns the time at which an aggregating hat stops waiting for more events after this one. */
export function getReleaseTime({ preset }: State, { to, since }: WaitingEvent): number {
  return since + (findHat(preset, to)?.aggregate?.timeout ?? Number.POSITIVE_INFINITY) * 1000;
}

function needsWorktree({ preset, git }: State, role: string): boolean {
  if (discardsWork(preset, role)) return true;
  return git && (findHat(preset, role)?.concurrency ?? 1) > 1 && !isReadOnly(preset, role);
}

/** Whether other steps may run beside this one. */
export function canRunBesideOthers({ preset }: State, step: Step): boolean {
  return !step.promising && step.hat !== COORDINATOR && (step.worktree === true || isReadOnly(preset, step.hat));
}

/** Whether the hat's `concurrency` and `max_activations` allow one more step. */
function hasRoom({ preset, steps, flow }: State, { hat: role, events: [event] }: Candidate): boolean {
  const hat = findHat(preset, role);
  const stepsOfHat = [...steps.values()].filter((step) => step.hat === role);
  // All the parts of a large change count as one activation, and a read-only hat may review them side by side.
  if (event && isPartRequest(preset, event))
    return isReadOnly(preset, role) || stepsOfHat.length < (hat?.concurrency ?? 1);
  const activations = (flow.activations.get(role) ?? 0) + stepsOfHat.filter(({ result }) => !result).length;
  return stepsOfHat.length < (hat?.concurrency ?? 1) && activations < (hat?.maxActivations ?? Number.POSITIVE_INFINITY);
}

function createStart(
  state: State,
  { hat, events, partial }: Candidate,
  placement: Pick<Step, 'backend' | 'choice' | 'worktree'>,
): Entry {
  const { highest, free } = state.iterations;
  return {
    type: 'step.started',
    step: state.lastStep + 1,
    iteration: Math.min(highest + 1, ...free),
    hat,
    events: events.map(({ seq }) => seq),
    topics: events.map(({ topic }) => topic),
    backend: placement.backend,
    choice: placement.choice,
    ...omitUndefined({ worktree: placement.worktree, partial }),
  };
}
