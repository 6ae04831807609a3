// Builds a run's state from its journal, one record at a time.

import { unreachable } from '../base/errors.js';
import { foldVerification } from './checks/check-history.js';
import { foldBaseline } from './checks/fold-checks.js';
import { foldEvidence } from './evidence/fold-evidence.js';
import { foldEvent } from './fold-events.js';
import { foldStep } from './fold-steps.js';
import { foldBackendLimit } from './providers.js';
import type { JournalRecord, RecordOf } from './records.js';
import { createInitialState, isClockRunning, measureRuntime, type State, type WorkProgress } from './state.js';

/** Applies one record, in place. It decides nothing, so an old journal gives the same state under a newer engine. */
export function fold(state: State, record: JournalRecord): void {
  // The time between a crash and whatever comes after it is not runtime.
  const followsDowntime = record.type === 'run.resumed' || record.type === 'run.rewound';
  if (!followsDowntime) state.runtimeMs = measureRuntime(state, record.at);
  state.updatedAt = record.at;
  foldVerification(state, record);
  foldEvidence(state, record);

  switch (record.type) {
    case 'run.started':
    case 'warning':
      return;
    case 'run.resumed':
      foldResume(state, record);
      return;
    case 'run.rewound':
      foldRewind(state, record);
      return;
    case 'clock.skipped':
      if (isClockRunning(state)) state.runtimeMs = Math.max(0, state.runtimeMs - record.ms);
      return;
    case 'run.paused':
      state.pause = { until: record.until, cause: record.cause };
      return;
    case 'run.stopping':
      state.stopping = { outcome: record.outcome, reason: record.reason, signal: record.signal, abort: record.abort };
      return;
    case 'run.ended':
      state.ended = { outcome: record.outcome, reason: record.reason, signal: record.signal };
      state.stopping = undefined;
      return;
    case 'notice':
      state.notices.push(record.text);
      return;
    case 'conflicts.found':
      for (const path of record.paths) state.conflictedFiles.add(path);
      return;
    case 'output.found':
      for (const path of record.paths) state.checkOutput.add(path);
      return;
    case 'output.edited':
      for (const path of record.paths) state.checkOutput.delete(path);
      return;
    case 'note.saved':
      state.notes.push({ id: record.id, text: record.text });
      return;
    case 'message.received':
      state.messages.push(record.text);
      return;
    case 'backend.limited':
      foldBackendLimit(state, record);
      return;
    case 'checkpoint.started':
      state.checkpointing = true;
      return;
    case 'checkpoint.saved':
    case 'checkpoint.failed':
      foldCheckpoint(state, record);
      return;
    case 'baseline.started':
      state.busyWith = 'baseline';
      return;
    case 'baseline.finished':
      foldBaseline(state, record);
      return;
    case 'publish.started':
      state.busyWith = 'publish';
      return;
    case 'publish.finished':
      foldPublishing(state, record);
      return;
    case 'evidence.started':
      state.busyWith = 'evidence';
      return;
    case 'evidence.finished':
      state.busyWith = undefined;
      return;
    case 'diff.started':
      state.busyWith = 'diff';
      return;
    case 'diff.finished':
      state.busyWith = undefined;
      state.flow.reviewing = { review: record.review, stale: false, replies: new Map() };
      return;
    case 'event.split':
    case 'event.queued':
    case 'event.rerouted':
    case 'event.dropped':
    case 'id.resolved':
      foldEvent(state, record);
      return;
    default:
      if (!('step' in record)) unreachable(record);
      foldStep(state, record);
      return;
  }
}

/** After a crash, returns a step whose agent may have changed the working directory without hats examining it. */
export const findUnwatchedStep = ({ steps }: State) =>
  [...steps.values()].find(({ busy, worktree }) => busy === 'agent' && !worktree);

function foldResume(state: State, record: RecordOf<'run.resumed'>): void {
  applyResumedSetup(state, record);
  state.resumedAfter = state.ended?.reason ?? 'Its process was killed.';
  state.killedStepAt ??= findUnwatchedStep(state)?.at;
  state.ended = undefined;
  state.pause = undefined;
  state.failures = 0;
  state.stalls = 0;
  state.missingInARow = 0;
  state.checkpointing = false;
  state.busyWith = undefined;

  // A run that was judged complete stays complete, even if it then crashed or failed to push.
  if (state.unpublished?.outcome === 'complete') state.stopping = state.unpublished;
  state.published = undefined;
  state.unpublished = undefined;
  // A resume withdraws any other pending stop, such as a limit. An agent's decision to give up still stands.
  const outcome = state.stopping?.outcome;
  if (outcome !== 'complete' && outcome !== 'cancelled') state.stopping = undefined;

  // The working directory may be different now, so work that is still only in a worktree is merged and checked again.
  for (const step of state.steps.values()) {
    if (!step.merge || step.landingBegun) continue;
    step.merge = undefined;
    step.checks = new Map();
  }
  // No event could arrive while the run was stopped, so the timeout of an aggregating hat starts again.
  for (const event of state.flow.queue.values()) event.since = record.at;
  // The user may be resuming because a usage limit was lifted. One call will find out.
  state.limited.clear();
}

function applyResumedSetup(state: State, { preset, overrides, task, taskFile, verify }: RecordOf<'run.resumed'>): void {
  state.preset = preset ?? state.preset;
  state.overrides = overrides ?? state.overrides;
  if (verify !== undefined) state.verify = verify;
  if (task === undefined) return;
  state.task = task;
  state.taskFile = taskFile;
}

function foldPublishing(state: State, record: RecordOf<'publish.finished'>): void {
  const { url, draft, error } = record;
  state.busyWith = undefined;
  state.published = record;
  state.unpublished = error === undefined ? undefined : state.stopping;
  if (state.pullRequest && url) state.pullRequest = { ...state.pullRequest, url, draft };
}

function foldRewind(state: State, { ending }: RecordOf<'run.rewound'>): void {
  state.unpublished = undefined;
  for (const step of state.steps.values()) state.messages.unshift(...step.messages);
  state.steps.clear();
  state.seen.clear();
  state.lastSteps = [];
  state.iterations = { highest: state.iterations.highest, free: [], done: state.iterations.highest };
  state.stopping = undefined;
  // Only a record that undoes a rewind has an `ending`, which is how the run had ended before.
  state.ended = ending ?? { outcome: 'stopped', reason: 'The run was rewound.' };
}

function foldCheckpoint(state: State, record: RecordOf<'checkpoint.saved' | 'checkpoint.failed'>): void {
  const { iteration, at } = record;
  state.checkpointing = false;
  state.lastCheckpoint = { iteration, stale: false };
  if (record.type === 'checkpoint.saved') state.checkpoints.push({ name: record.name, iteration, ref: record.ref, at });
}

/** A rewind drops the steps that were not settled, so the copy does not count them as activations. */
function copyFlowForRewind(state: State): WorkProgress {
  const flow = structuredClone(state.flow);
  // A step was counted when its agent answered. One that is `promising` is already settled, so it stays counted.
  for (const { hat, result, promising } of state.steps.values())
    if (result && !promising) flow.activations.set(hat, (flow.activations.get(hat) ?? 1) - 1);
  return flow;
}

/** Returns the state after all of `records`. The first record must be `run.started`. */
export function replay(records: readonly JournalRecord[]): State {
  const [first] = records;
  if (first?.type !== 'run.started') throw new Error('A journal starts with run.started.');
  const state = createInitialState(first);
  // The flow is copied only at the checkpoints that a later record rewinds to, which keeps a replay linear.
  const rewindTargets = new Set(
    records.flatMap((record) => (record.type === 'run.rewound' ? [record.checkpoint] : [])),
  );
  const flows = new Map<string, WorkProgress>();
  for (const record of records) {
    fold(state, record);
    if (record.type === 'checkpoint.saved' && rewindTargets.has(record.name))
      flows.set(record.name, copyFlowForRewind(state));
    if (record.type === 'run.rewound') state.flow = structuredClone(flows.get(record.checkpoint) ?? state.flow);
  }
  return state;
}
