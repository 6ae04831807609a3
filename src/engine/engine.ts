// The entry points of the engine, which makes every decision of a run. It uses no file, process or clock: the caller
// passes in facts and the time, writes the returned records to the journal, and carries out the actions among them.

import { stopIfCheckCannotRun } from './checks/fold-checks.js';
import { decide } from './decide.js';
import { fold } from './fold.js';
import { getRemainingRuntime, handleFailedStep } from './limits.js';
import { type Entry, type Fact, FORMAT, type JournalRecord, type RecordOf, type RunSetup } from './records.js';
import { getReleaseTime } from './scheduler.js';
import { createInitialState, isClockRunning, type State } from './state.js';

export type EngineInput = Fact | { type: 'tick' };

/** The settings that may change when a run is resumed. */
export type ResumeChanges = Omit<RecordOf<'run.resumed'>, 'type' | 'at' | 'more'>;

/** Starts a run. `setupFacts` has what was found while the run was being set up, such as warnings. */
export function beginRun(
  setup: RunSetup,
  now: number,
  setupFacts: Fact[] = [],
): { state: State; records: JournalRecord[] } {
  const first = { type: 'run.started', at: now, format: FORMAT, ...setup, usesEvidence: true } as const;
  const state = createInitialState(first);
  return { state, records: [first, ...applyAll(state, setupFacts, now), ...decideAll(state, now)] };
}

/** Resumes a stopped or crashed run. `requests` has the messages and approvals since, which precede any new step. */
export function reopenRun(state: State, changes: ResumeChanges, requests: Fact[], now: number): JournalRecord[] {
  const resumed = applyAll(state, [{ type: 'run.resumed', ...changes }], now);
  const received = requests.flatMap((fact) => applyAll(state, admit(state, fact), now));
  const interruptions = [...state.steps.values()].flatMap(({ step, busy }): Entry[] =>
    busy ? [{ type: 'step.interrupted', step }] : [],
  );
  return [...resumed, ...received, ...applyAll(state, interruptions, now), ...decideAll(state, now)];
}

/** Tells the engine what happened, and returns every record that follows, with `state` updated to match. */
export function transition(state: State, input: EngineInput, now: number): JournalRecord[] {
  // The backend is read first, because folding a failure removes its step.
  const backend = 'step' in input ? state.steps.get(input.step)?.backend : undefined;
  const records = applyAll(state, admit(state, input), now);
  const [fact] = records;
  if (fact?.type === 'step.finished')
    records.push(...applyAll(state, handleFailedStep(state, fact, backend ?? ''), now));
  if (fact?.type === 'gate.finished' || fact?.type === 'baseline.finished')
    records.push(...applyAll(state, stopIfCheckCannotRun(state, fact), now));
  return [...records, ...decideAll(state, now)];
}

/** Returns the entries to record for an input. There are none if it is a duplicate, or comes too late to matter. */
function admit(state: State, input: EngineInput): Entry[] {
  if (state.ended || input.type === 'tick') return [];
  if (input.type === 'notice' && state.notices.includes(input.text)) return [];
  if (input.type === 'message.received') {
    const askingStep = [...state.steps.values()].find(({ busy }) => busy === 'answer');
    return [askingStep ? { type: 'question.answered', step: askingStep.step, text: input.text } : input];
  }
  if (input.type === 'approval.answered') {
    const step = state.steps.get(input.step);
    return step?.busy === 'approval' && step.gate === input.topic ? [input] : [];
  }
  if (input.type === 'run.stopping' && state.stopping) {
    // A second request counts only if it turns a graceful stop into an abort. It never undoes a completion.
    const { outcome, abort } = state.stopping;
    return input.abort && !abort && outcome !== 'complete' ? [input] : [];
  }
  return [input];
}

function applyAll(state: State, entries: Entry[], at: number): JournalRecord[] {
  // This order of keys puts `type` and `at` first on each line of the journal.
  const records = entries.map((entry) => Object.assign({ type: entry.type, at }, entry));
  for (const record of records) fold(state, record);
  return records;
}

function decideAll(state: State, now: number): JournalRecord[] {
  const records: JournalRecord[] = [];
  for (let entries = decide(state, now); entries.length > 0; entries = decide(state, now)) {
    records.push(...applyAll(state, entries, now));
  }
  return records;
}

/** Returns the time at which the engine next needs a tick, if nothing else happens first. */
export function findNextWakeTime(state: State, now: number): number | undefined {
  const times = [
    ...(isClockRunning(state) ? [now + getRemainingRuntime(state, now)] : []),
    ...(state.pause ? [state.pause.until] : []),
    ...[...state.limited.values()].map(({ until }) => until),
    ...[...state.flow.queue.values()].map((event) => getReleaseTime(state, event)),
  ];
  const next = times.reduce(
    (soonest, time) => (time > now && time < soonest ? time : soonest),
    Number.POSITIVE_INFINITY,
  );
  return state.ended || !Number.isFinite(next) ? undefined : next;
}
