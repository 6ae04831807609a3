// The run's main loop. It gives each input to the engine, writes the resulting records to the journal, and starts the
// actions that they ask for. Every record is on the disk before anything acts on it.
import { explainError } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import { type EngineInput, findNextWakeTime, transition } from '../../engine/engine.js';
import type { Ending, Fact, JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Secrets } from '../../secrets/secrets.js';
import type { RunStore } from '../store/storage.js';
import { getSignalNumber } from '../views/result.js';
import type { InputQueue } from './input-queue.js';

const POLL_MS = 100;
/** A smaller jump of the clock is not treated as sleep. */
const MIN_SLEEP_MS = 5000;

/** The wall clock keeps running while a machine sleeps and the monotonic clock does not, so this grows during sleep. */
const readClockOffset = () => Date.now() - performance.now();

/** If the abort's reason is the name of a signal, the run ends with that signal's exit code. */
function createInterruption(abortReason: unknown): Fact {
  const signal = getSignalNumber(abortReason) === undefined ? undefined : String(abortReason);
  const reason = signal ? `The run was interrupted by ${signal}.` : 'The run was interrupted.';
  return { type: 'run.stopping', outcome: 'interrupted', reason, signal, abort: true };
}

export interface LoopOptions {
  /** The engine changes this in place. The loop only reads it. */
  state: State;
  inputs: InputQueue;
  store: Pick<RunStore, 'append' | 'inbox' | 'poll'>;
  secrets: Pick<Secrets, 'masker'>;
  log: Log;
  /** Starts whatever a record calls for. The resulting fact, if there is one, goes back to the engine. */
  perform(record: JournalRecord): Promise<Fact | undefined> | undefined;
  /** Ends all running agents and commands at once. */
  abortWork(): void;
  onRecord(record: JournalRecord): void;
  /** Called when a person's message arrives, before the engine gets it. */
  onMessage(): void;
}

export class Loop {
  readonly #runningActions = new Set<Promise<void>>();
  #failure?: Ending;
  #clockOffset = readClockOffset();
  /** When the engine next needs a tick, as for a timeout. */
  #wakeAt?: number;
  #resolveEnding: (ending: Ending) => void = () => {};
  readonly #ending = new Promise<Ending>((resolve) => {
    this.#resolveEnding = resolve;
  });

  constructor(private readonly options: LoopOptions) {}

  /** Set if the loop itself failed, as on a full disk. This outcome is in neither the journal nor the state. */
  get failure(): Ending | undefined {
    return this.#failure;
  }

  /** Acts on `firstRecords`, which are in the journal already, and continues until the run and all its work have ended. */
  async run(firstRecords: JournalRecord[], signal?: AbortSignal): Promise<Ending> {
    const { inputs, abortWork } = this.options;
    const interrupt = () => inputs.push(createInterruption(signal?.reason));
    const pollTimer = setInterval(() => this.#stopOnError(() => this.#poll()), POLL_MS);
    signal?.addEventListener('abort', interrupt);
    if (signal?.aborted) {
      abortWork();
      interrupt();
    }
    this.#stopOnError(() => this.#actOn(firstRecords));
    inputs.push({ type: 'tick' });
    inputs.consume((input) => {
      this.#reportSleep();
      this.#decide(input);
    });

    const ending = await this.#ending;
    signal?.removeEventListener('abort', interrupt);
    clearInterval(pollTimer);
    await Promise.all(this.#runningActions);
    return ending;
  }

  /** Tells the engine if the machine has slept since the last input, so that the time does not count as runtime. */
  #reportSleep(): void {
    const sleptMs = Math.round(readClockOffset() - this.#clockOffset);
    this.#clockOffset += sleptMs;
    if (sleptMs > MIN_SLEEP_MS) this.#decide({ type: 'clock.skipped', ms: sleptMs });
  }

  #decide(input: EngineInput): void {
    const { state, store, secrets } = this.options;
    this.#stopOnError(() => {
      const now = Date.now();
      const records = transition(state, secrets.masker.maskJson(input), now);
      if (records.length > 0) store.append(records);
      this.#actOn(records);
      this.#wakeAt = findNextWakeTime(state, now);
    });
  }

  #actOn(records: JournalRecord[]): void {
    const { state, abortWork, onRecord } = this.options;
    if (state.stopping?.abort) abortWork();
    for (const record of records) onRecord(record);
    for (const record of records) this.#startAction(record);
    if (state.ended) this.#resolveEnding(state.ended);
  }

  #startAction(record: JournalRecord): void {
    const result = this.options.perform(record);
    if (!result) return;
    const action: Promise<void> = result
      .then((fact) => fact && this.#reportResult(fact))
      .catch((error) => this.#reportActionError(record, error))
      .finally(() => this.#runningActions.delete(action));
    this.#runningActions.add(action);
  }

  /** The inbox is read first, so that a message sent during an action reaches the step that follows it. */
  #reportResult(fact: Fact): void {
    this.#stopOnError(() => this.#readInbox());
    this.options.inputs.push(fact);
  }

  /** An action that throws ends the run in an orderly way. A resume does that action again. */
  #reportActionError(record: JournalRecord, error: unknown): void {
    const { inputs, log } = this.options;
    log.error(error, record.type);
    inputs.push({ type: 'run.stopping', outcome: 'error', reason: explainError(error), abort: true });
    if ('step' in record && record.step !== undefined) inputs.push({ type: 'step.interrupted', step: record.step });
  }

  #poll(): void {
    const { store, inputs } = this.options;
    store.poll();
    this.#readInbox();
    if (this.#wakeAt !== undefined && Date.now() >= this.#wakeAt) inputs.push({ type: 'tick' });
  }

  /** A message that does not reach the journal stays in the inbox, for the next resume. */
  #readInbox(): void {
    const { state, store, inputs, onMessage } = this.options;
    for (const { message, remove } of store.inbox()) {
      if (state.ended) return;
      onMessage();
      inputs.push(message);
      if (this.#failure) return;
      remove();
    }
  }

  /** A run that cannot write its journal may do nothing more. The journal then looks as it would after a crash. */
  #stopOnError(work: () => void): void {
    if (this.#failure) return;
    try {
      work();
    } catch (error) {
      this.#failure = { outcome: 'error', reason: explainError(error) };
      this.options.log.error(error, 'journal');
      this.options.abortWork();
      this.#resolveEnding(this.#failure);
    }
  }
}
