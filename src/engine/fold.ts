import { unreachable } from '../base/errors.js';
import { defined } from '../base/json.js';
import { foldVerification } from './checks/check-history.js';
import { foldBaseline } from './checks/fold-checks.js';
import { foldEvent } from './fold-events.js';
import { foldStep } from './fold-steps.js';
import { foldSetAside } from './providers.js';
import type { JournalRecord, RecordOf } from './records.js';
import { type Flow, initialState, isClockRunning, runtimeAt, type State } from './state.js';

/** Applies one record, in place. It decides nothing, so an old journal folds the same under a newer engine. */
export function fold(state: State, record: JournalRecord): void {
  // The time between a crash and whatever comes after it is not runtime.
  const afterBreak = record.type === 'run.resumed' || record.type === 'run.rewound';
  if (!afterBreak) state.runtimeMs = runtimeAt(state, record.at);
  state.updatedAt = record.at;
  foldVerification(state, record);

  switch (record.type) {
    case 'run.started':
    case 'warning':
      return;
    case 'run.resumed':
      resumed(state, record);
      return;
    case 'run.rewound':
      rewound(state, record);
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
      foldSetAside(state, record);
      return;
    case 'checkpoint.started':
      state.checkpointing = true;
      return;
    case 'checkpoint.saved':
    case 'checkpoint.failed':
      checkpointed(state, record);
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
      published(state, record);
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

/** After a crash, returns a step whose agent may have changed the run's files without hats having examined them. */
export const findUnwatchedStep = ({ steps }: State) =>
  [...steps.values()].find(({ busy, worktree }) => busy === 'agent' && !worktree);

function resumed(state: State, { at, preset, overrides, task, taskFile, verify }: RecordOf<'run.resumed'>): void {
  Object.assign(state, defined({ preset, overrides, verify }), task !== undefined && { task, taskFile });
  state.resumedAfter = state.ended?.reason ?? 'Its process was killed.';
  state.killedStepAt ??= findUnwatchedStep(state)?.at;
  Object.assign(state, { ended: undefined, pause: undefined, failures: 0, stalls: 0 });
  Object.assign(state, { checkpointing: false, busyWith: undefined, missingInARow: 0 });
  // Neither a crash nor a failed push after the verdict undoes it.
  if (state.unpublished?.outcome === 'complete') state.stopping = state.unpublished;
  Object.assign(state, { published: undefined, unpublished: undefined });
  const outcome = state.stopping?.outcome;
  if (outcome !== 'complete' && outcome !== 'cancelled') state.stopping = undefined;
  // The files may be different now, so work that had not begun to land is merged and checked afresh.
  for (const step of state.steps.values()) {
    if (step.merge && !step.landingBegun) Object.assign(step, { merge: undefined, checks: new Map() });
  }
  // Nothing could come while the run was down, so an aggregate's wait starts again.
  for (const event of state.flow.queue.values()) event.since = at;
  // The user may have come back because the limit is lifted: one probe finds out.
  state.limited.clear();
}

function published(state: State, record: RecordOf<'publish.finished'>): void {
  const { url, draft, error } = record;
  Object.assign(state, {
    busyWith: undefined,
    published: record,
    unpublished: error === undefined ? undefined : state.stopping,
  });
  if (state.pullRequest && url) state.pullRequest = { ...state.pullRequest, url, draft };
}

function rewound(state: State, { ending }: RecordOf<'run.rewound'>): void {
  state.unpublished = undefined;
  for (const step of state.steps.values()) state.messages.unshift(...step.messages);
  state.steps.clear();
  state.seen.clear();
  state.lastSteps = [];
  state.iterations = { highest: state.iterations.highest, free: [], done: state.iterations.highest };
  state.stopping = undefined;
  state.ended = ending ?? { outcome: 'stopped', reason: 'The run was rewound.' };
}

function checkpointed(state: State, record: RecordOf<'checkpoint.saved' | 'checkpoint.failed'>): void {
  const { iteration, at } = record;
  state.checkpointing = false;
  state.lastCheckpoint = { iteration, stale: false };
  if (record.type === 'checkpoint.saved') state.checkpoints.push({ name: record.name, iteration, ref: record.ref, at });
}

/** A rewind drops the steps that were not settled, so they have used up no activation. */
function flowToGoBackTo(state: State): Flow {
  const flow = structuredClone(state.flow);
  for (const { hat, result, promising } of state.steps.values())
    if (result && !promising) flow.activations.set(hat, (flow.activations.get(hat) ?? 1) - 1);
  return flow;
}

/** The state after all of `records`, the first of which is `run.started`. */
export function replay(records: readonly JournalRecord[]): State {
  const [first] = records;
  if (first?.type !== 'run.started') throw new Error('A journal starts with run.started.');
  const state = initialState(first);
  // Copying the flow only where a later record goes back to it keeps a replay linear.
  const targets = new Set(records.flatMap((record) => (record.type === 'run.rewound' ? [record.checkpoint] : [])));
  const flows = new Map<string, Flow>();
  for (const record of records) {
    fold(state, record);
    if (record.type === 'checkpoint.saved' && targets.has(record.name)) flows.set(record.name, flowToGoBackTo(state));
    if (record.type === 'run.rewound') state.flow = structuredClone(flows.get(record.checkpoint) ?? state.flow);
  }
  return state;
}
