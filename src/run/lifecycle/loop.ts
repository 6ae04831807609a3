import { explain } from '../../base/errors.js';
import { type Input, transition, wakeAt } from '../../engine/engine.js';
import type { Ending, Fact, JournalRecord } from '../../engine/records.js';
import type { RunContext } from '../actions/context.js';
import { perform } from '../actions/perform.js';
import { signalNumber } from '../views/result.js';

const POLL_MS = 100;
/** The wall clock runs on while a machine sleeps, and the monotonic clock does not. */
const LEAST_SLEEP_MS = 5000;
const clockOffset = () => Date.now() - performance.now();

/** An abort whose reason is a signal's name ends the run with that signal's exit code. */
function interruption(cause: unknown): Fact {
  const signal = signalNumber(cause) === undefined ? undefined : String(cause);
  const reason = `The run was interrupted${signal ? ` by ${signal}` : ''}.`;
  return { type: 'run.stopping', outcome: 'interrupted', reason, signal, abort: true };
}

/** Carries facts to the engine and its actions to the world. Every record is on the disk before anything acts on it. */
export class Loop {
  readonly #inputs: Input[] = [];
  readonly #jobs = new Set<Promise<void>>();
  #deciding = true;
  #broken = false;
  #offset = clockOffset();
  #wakeAt?: number;
  #end: (ending: Ending) => void = () => {};

  constructor(
    private readonly run: RunContext,
    private readonly abortWork: () => void,
    private readonly onRecord: (record: JournalRecord) => void,
  ) {}

  /** Goes on from records that are journaled already, until the run has ended and all its work has. */
  async drive(opening: JournalRecord[], signal?: AbortSignal): Promise<Ending> {
    const { log, cwd } = this.run;
    const ended = new Promise<Ending>((resolve) => {
      this.#end = resolve;
    });
    const interrupt = () => this.tell(interruption(signal?.reason));
    const poll = setInterval(() => this.#guarded(() => this.#poll()), POLL_MS);
    log.info({ node: process.version, cwd }, 'start');
    signal?.addEventListener('abort', interrupt);
    if (signal?.aborted) {
      this.abortWork();
      interrupt();
    }
    this.#guarded(() => this.#act(opening));
    this.#deciding = false;
    this.tell({ type: 'tick' });

    const ending = await ended;
    signal?.removeEventListener('abort', interrupt);
    clearInterval(poll);
    await Promise.all(this.#jobs);
    log.info({ outcome: ending.outcome }, 'end');
    return ending;
  }

  /** May be called at any time, by an observer too: inputs take their turn. */
  tell(input: Input): void {
    const slept = Math.round(clockOffset() - this.#offset);
    this.#offset += slept;
    if (slept > LEAST_SLEEP_MS) this.#inputs.push({ type: 'clock.skipped', ms: slept });
    this.#inputs.push(input);
    if (this.#deciding) return;
    this.#deciding = true;
    for (let next = this.#inputs.shift(); next; next = this.#inputs.shift()) this.#decide(next);
    this.#deciding = false;
  }

  #decide(input: Input): void {
    const { state, store, secrets } = this.run;
    this.#guarded(() => {
      const now = Date.now();
      const records = transition(state, secrets.masker.json(input), now);
      if (records.length > 0) store.append(records);
      this.#act(records);
      this.#wakeAt = wakeAt(state, now);
    });
  }

  #act(records: JournalRecord[]): void {
    const { state } = this.run;
    if (state.stopping?.abort) this.abortWork();
    for (const record of records) this.onRecord(record);
    for (const record of records) {
      const job = perform(this.run, record)
        ?.then((fact) => fact && this.#report(fact))
        .catch((error) => this.#giveUp(record, error))
        .finally(() => job && this.#jobs.delete(job));
      if (job) this.#jobs.add(job);
    }
    if (state.ended) this.#end(state.ended);
  }

  /** What people said during the work comes before what follows from it. */
  #report(fact: Input): void {
    this.#guarded(() => this.#readInbox());
    this.tell(fact);
  }

  #poll(): void {
    this.run.store.poll();
    this.#readInbox();
    if (this.#wakeAt !== undefined && Date.now() >= this.#wakeAt) this.tell({ type: 'tick' });
  }

  #readInbox(): void {
    for (const { message, remove } of this.run.store.inbox()) {
      if (this.run.state.ended) return;
      this.tell(message);
      if (!this.#broken) remove();
    }
  }

  /** Work that throws ends the run in good order. A resume does that work again. */
  #giveUp(record: JournalRecord, error: unknown): void {
    this.run.log.error(error, record.type);
    this.tell({ type: 'run.stopping', outcome: 'error', reason: explain(error), abort: true });
    if (record.type !== 'step.settled' && 'step' in record && record.step !== undefined)
      this.tell({ type: 'step.interrupted', step: record.step });
  }

  /** Without its journal a run may do nothing more. The journal then reads as after a crash. */
  #guarded(action: () => void): void {
    if (this.#broken) return;
    try {
      action();
    } catch (error) {
      this.#broken = true;
      this.run.log.error(error, 'journal');
      this.run.state.ended = { outcome: 'error', reason: explain(error) };
      this.abortWork();
      this.#end(this.run.state.ended);
    }
  }
}
