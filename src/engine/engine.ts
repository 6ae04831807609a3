import { afterCheck } from './checks/fold-checks.js';
import { decide } from './decide.js';
import { fold } from './fold.js';
import { afterFailure, runtimeLeft } from './limits.js';
import { type Entry, type Fact, FORMAT, type JournalRecord, type RecordOf, type RunSetup } from './records.js';
import { releaseAt } from './scheduler.js';
import { initialState, isClockRunning, type State } from './state.js';

export type Input = Fact | { type: 'tick' };

/** What may be different when a run goes on. */
export type Changes = Omit<RecordOf<'run.resumed'>, 'type' | 'at' | 'more'>;

/** `known` is what came to light while the run was being set up. */
export function begin(setup: RunSetup, now: number, known: Fact[] = []): { state: State; records: JournalRecord[] } {
  const first = { type: 'run.started', at: now, format: FORMAT, ...setup } as const;
  const state = initialState(first);
  return { state, records: [first, ...applyAll(state, known, now), ...decideAll(state, now)] };
}

/** Goes on after a stop or a crash. `meanwhile` is what people have said since, which comes before any new step. */
export function reopen(state: State, changes: Changes, meanwhile: Fact[], now: number): JournalRecord[] {
  const resumed = applyAll(state, [{ type: 'run.resumed', ...changes }], now);
  const heard = meanwhile.flatMap((fact) => applyAll(state, admit(state, fact), now));
  const cutOff = [...state.steps.values()].flatMap(({ step, busy }): Entry[] =>
    busy ? [{ type: 'step.interrupted', step }] : [],
  );
  return [...resumed, ...heard, ...applyAll(state, cutOff, now), ...decideAll(state, now)];
}

/**
 * Tells the engine what happened, and returns every record that follows, with `state` updated to match.
 * It does nothing itself: the caller journals the records, then carries out the actions among them.
 */
export function transition(state: State, input: Input, now: number): JournalRecord[] {
  const backend = 'step' in input ? state.steps.get(input.step)?.backend : undefined;
  const records = applyAll(state, admit(state, input), now);
  const [fact] = records;
  if (fact?.type === 'step.finished') records.push(...applyAll(state, afterFailure(state, fact, backend ?? ''), now));
  if (fact?.type === 'gate.finished' || fact?.type === 'baseline.finished')
    records.push(...applyAll(state, afterCheck(state, fact), now));
  return [...records, ...decideAll(state, now)];
}

/** The entries for an input; none for one that comes too late to mean anything. */
function admit(state: State, input: Input): Entry[] {
  if (state.ended || input.type === 'tick') return [];
  if (input.type === 'notice' && state.notices.includes(input.text)) return [];
  if (input.type === 'message.received') {
    const asker = [...state.steps.values()].find(({ busy }) => busy === 'answer');
    return [asker ? { type: 'question.answered', step: asker.step, text: input.text } : input];
  }
  if (input.type === 'approval.answered') {
    const step = state.steps.get(input.step);
    return step?.busy === 'approval' && step.gate === input.topic ? [input] : [];
  }
  if (input.type === 'run.stopping' && state.stopping) {
    const { outcome, abort } = state.stopping;
    return input.abort && !abort && outcome !== 'complete' ? [input] : [];
  }
  return [input];
}

function applyAll(state: State, entries: Entry[], at: number): JournalRecord[] {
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

/** When the engine next needs a tick, if nothing else happens first. */
export function wakeAt(state: State, now: number): number | undefined {
  const times = [
    ...(isClockRunning(state) ? [now + runtimeLeft(state, now)] : []),
    ...(state.pause ? [state.pause.until] : []),
    ...[...state.limited.values()].map(({ until }) => until),
    ...[...state.flow.queue.values()].map((event) => releaseAt(state, event)),
  ];
  const next = times.reduce(
    (soonest, time) => (time > now && time < soonest ? time : soonest),
    Number.POSITIVE_INFINITY,
  );
  return state.ended || !Number.isFinite(next) ? undefined : next;
}
