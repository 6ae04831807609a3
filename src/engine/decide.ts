// Decides what a run does next. Each rule looks at the state and returns the entries to record, if it has any.

import { isBaselineDue } from './checks/fold-checks.js';
import { judgePromise } from './completion.js';
import { clearDeadEnd } from './dead-ends.js';
import { needsEvidenceBefore } from './evidence/schedule.js';
import { resolveIds } from './ids.js';
import { createResumeEvent } from './intent.js';
import { checkRuntimeLimit, findReachedLimit } from './limits.js';
import { splitEvent } from './parts.js';
import type { Entry } from './records.js';
import { route } from './router.js';
import { canRunBesideOthers, schedule } from './scheduler.js';
import { advanceStep } from './settle.js';
import { isWorking, type State, type Step, SYSTEM } from './state.js';

type Rule = (state: State, now: number) => Entry[];

/** In order of precedence. The entries of the first rule that has any are applied, and then all are tried again. */
const RULES: Rule[] = [
  queueStartingEvents,
  advanceSteps,
  resolveIds,
  stopAtRuntime,
  endRun,
  startCheckpoint,
  startWork,
];

/** Returns the entries to record next. The list is empty if the engine must wait for a fact or for time to pass. */
export function decide(state: State, now: number): Entry[] {
  if (state.ended || state.checkpointing) return [];
  for (const rule of RULES) {
    const entries = rule(state, now);
    if (entries.length > 0) return entries;
  }
  return [];
}

/** A run opens with `starting_event`: once with the task, or once for each open task of a plan. */
function queueStartingEvents(state: State): Entry[] {
  const { lastSeq, preset, plan, task } = state;
  if (lastSeq > 0) return [];
  const opening = { topic: preset.loop.startingEvent, from: SYSTEM };
  if (!plan) return route(state, [{ ...opening, payload: task, opening: true }]);
  const tasks = plan.tasks.map(({ id, needs, payload }) => ({ ...opening, id, needs, payload }));
  return route(
    state,
    tasks.length > 0 ? tasks : [createResumeEvent('Every task of the plan is ticked already. Check that it is done.')],
  );
}

/**
 * Steps merge, pass their gates and land (write their worktree's changes to the working directory) one at a time, so
 * that what is checked is what lands.
 */
function advanceSteps(state: State): Entry[] {
  if (state.stopping?.abort) return [];
  const steps = [...state.steps.values()];
  const answered = steps.filter((step) => step.result && step.busy !== 'answer');
  const isUnderWay = ({ busy, merge, checks, promising }: Step) => busy || merge || checks.size > 0 || promising;
  // A step that is `promising` (it claims that the task is complete) goes first, and then one that is under way.
  const next = answered.find(({ promising }) => promising) ?? answered.find(isUnderWay) ?? answered[0];
  if (!next?.result || next.busy) return [];
  if (next.promising) return state.busyWith === 'evidence' ? [] : judgePromise(state, next);
  // An aggregating hat that timed out may be editing the working directory. It must finish before other work lands.
  const editor = steps.find((step) => !canRunBesideOthers(state, step));
  const step = editor && next.worktree ? editor : next;
  return step.result && !step.busy ? advanceStep(state, { ...step, result: step.result }) : [];
}

function stopAtRuntime(state: State, now: number): Entry[] {
  const { stopping, steps } = state;
  const limit = checkRuntimeLimit(state, now);
  if (!limit || stopping?.abort) return [];
  // A run that is already stopping keeps its outcome, unless a step must be cut off.
  if (stopping && ![...steps.values()].some(isWorking)) return [];
  return [{ type: 'run.stopping', ...limit, abort: true }];
}

/** Once a stopping run's steps have finished, saves a last checkpoint, publishes the work and ends the run. */
function endRun(state: State): Entry[] {
  const { stopping, steps, lastCheckpoint, iterations, preset } = state;
  if (!stopping || [...steps.values()].some(isWorking)) return [];
  const isChecking = state.busyWith === 'baseline' || state.busyWith === 'evidence';
  if (state.busyWith === 'publish' || (isChecking && !stopping.abort)) return [];
  const hasUnsavedWork = !lastCheckpoint || lastCheckpoint.stale;
  if (preset.loop.checkpointInterval > 0 && hasUnsavedWork)
    return [{ type: 'checkpoint.started', iteration: iterations.done }];
  const { abort, ...ending } = stopping;
  // A user who interrupts a run wants it to end now, so nothing is pushed.
  if (state.pullRequest && !state.published && ending.outcome !== 'interrupted') return [{ type: 'publish.started' }];
  const error = state.published?.error;
  if (error === undefined) return [{ type: 'run.ended', ...ending }];
  const reason = `The work is on ${state.branch}, but its pull request could not be brought up to date. ${error}\nBefore that: ${ending.reason}`;
  return [{ type: 'run.ended', outcome: 'error', reason }];
}

function startCheckpoint(state: State): Entry[] {
  const { stopping, steps, lastCheckpoint, iterations, preset } = state;
  const interval = preset.loop.checkpointInterval;
  if (stopping || interval === 0) return [];
  const isDue =
    !lastCheckpoint || Math.floor(iterations.done / interval) > Math.floor(lastCheckpoint.iteration / interval);
  const mayFilesChange = [...steps.values()].some((step) => !canRunBesideOthers(state, step) || step.merge);
  return isDue && !mayFilesChange ? [{ type: 'checkpoint.started', iteration: iterations.done }] : [];
}

function startWork(state: State, now: number): Entry[] {
  if (state.stopping || state.busyWith) return [];
  if (isBaselineDue(state)) return [{ type: 'baseline.started' }];
  const isIdle = state.steps.size === 0;
  if (isIdle && state.flow.queue.size === 0)
    return route(state, [createResumeEvent('No event is waiting. Decide what comes next.')]);
  const deadEnd = clearDeadEnd(state);
  if (deadEnd.length > 0) return deadEnd;
  const limit = findReachedLimit(state);
  if (limit) return isIdle ? [{ type: 'run.stopping', ...limit }] : [];
  const split = splitEvent(state);
  if (split.length > 0) return split;
  const scheduled = schedule(state, now);
  const startsReview = scheduled.some(
    (entry) => entry.type === 'step.started' && needsEvidenceBefore(state, entry.hat),
  );
  return startsReview ? [{ type: 'evidence.started' }] : scheduled;
}
