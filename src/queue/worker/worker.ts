// The loop of `hats worker`: it claims jobs while it has free slots, and cleans up between them.
// A "turn" lasts from claiming a job to giving it up, and occupies one slot.
import { hostname } from 'node:os';
import { explainError, getErrorMessage, HatsError } from '../../base/errors.js';
import { waitAtMost } from '../../base/time.js';
import { formatDollars } from '../../engine/usage.js';
import { Supervisor } from '../../process/supervisor.js';
import { isFinished, QUEUE_IS_PAUSED } from '../job.js';
import { JobRefs } from '../job-refs.js';
import { checkRange, QUEUE_LIMITS } from '../limits.js';
import { JobQueue } from '../queue.js';
import type { JobReason } from '../reasons.js';
import type { JobStore } from '../store.js';
import { isWithinHours, parseWorkingHours, type WorkingHours } from '../times.js';
import { isRepositoryAllowed } from './allow-list.js';
import { WorkerBudget } from './budget.js';
import { CloneCleaner } from './clone-cleaner.js';
import { TurnRunner } from './turn-runner.js';

const POLL_INTERVAL_MS = 500;
/** A worker cleans up after each turn, and at these intervals. Listing a shared queue costs more. */
const CLEANUP_INTERVAL_MS = { local: 5000, shared: 30_000 };

export interface WorkerOptions {
  /** How many jobs may run at once. */
  jobs?: number;
  untilEmpty?: boolean;
  /** The time of day in which steps may start, such as `22:00-07:00`. */
  hours?: string;
  maxCostUsd?: number;
  leaseSeconds?: number;
  /** Globs for the repositories that the worker may work on. */
  allow?: string[];
}

export class QueueWorker {
  readonly #queue: JobQueue;
  readonly #activeTurns = new Set<Promise<void>>();
  readonly #printedOnce = new Set<string>();
  readonly #hours?: WorkingHours;
  readonly #slots: number;
  readonly #leaseMs: number;
  readonly #budget: WorkerBudget;
  readonly #supervisor: Supervisor;
  readonly #turnRunner: TurnRunner;
  readonly #jobRefs: JobRefs;
  readonly #cleaner: CloneCleaner;
  #lastCleanupAt = 0;

  /** `print` writes one line of the worker's output for people. */
  constructor(
    private readonly store: JobStore,
    private readonly options: WorkerOptions,
    private readonly print: (text: string) => void,
  ) {
    const { hours, allow, maxCostUsd, jobs = 1, leaseSeconds = 60 } = options;
    if (store.savedRuns && !allow?.length)
      throw new HatsError(
        'Whoever can write to this queue can run commands on its workers. Name the repositories that this one may clone with --allow, such as --allow "github.com/acme/*".',
      );
    if (allow?.includes('')) throw new HatsError('--allow is empty. Give a pattern, such as "github.com/acme/*".');
    checkRange('--lease', leaseSeconds, [1, QUEUE_LIMITS.leaseSeconds], 'from a second up to a day');
    checkRange('--jobs', jobs, [1, QUEUE_LIMITS.jobsAtOnce], 'from 1 to 100');
    this.#queue = new JobQueue(store);
    this.#hours = hours === undefined ? undefined : parseWorkingHours(hours);
    this.#slots = jobs;
    this.#leaseMs = Math.round(leaseSeconds * 1000);
    this.#budget = new WorkerBudget(store, maxCostUsd);
    this.#supervisor = new Supervisor('worker', process.env);
    this.#jobRefs = new JobRefs(store);
    this.#cleaner = new CloneCleaner(store, this.#supervisor, (text) => this.#printOnce(text));
    this.#turnRunner = new TurnRunner({
      queue: this.#queue,
      supervisor: this.#supervisor,
      budget: this.#budget,
      leaseMs: this.#leaseMs,
      findHoldReason: () => this.#findHoldReason(),
      print,
      printOnce: (text) => this.#printOnce(text),
    });
  }

  /** Returns what to tell the user at start-up. It rejects if the queue cannot be read. */
  async listStartupWarnings(): Promise<string[]> {
    const warnings = await this.store.listWarnings();
    if (await this.store.isPaused()) warnings.push(QUEUE_IS_PAUSED);
    for (const job of await this.store.list()) {
      if (isFinished(job) || !isRepositoryAllowed(job.repository.address, this.options.allow)) continue;
      warnings.push(...(await this.#budget.takeNewWarnings(job)));
    }
    return warnings;
  }

  /** If the queue turns out to be damaged, the running jobs are stopped cleanly before this rejects. */
  async work(interruption: AbortSignal): Promise<void> {
    const failure = new AbortController();
    try {
      await this.#claimJobs(AbortSignal.any([interruption, failure.signal]));
    } catch (error) {
      failure.abort();
      throw error;
    } finally {
      await Promise.all(this.#activeTurns);
    }
    if (this.#budget.isSpent)
      this.print(`This worker’s jobs have cost ${formatDollars(this.#budget.spentUsd)}, so it stops.`);
    await this.#cleanUp({ isLastChance: !interruption.aborted }).catch(() => {});
  }

  close() {
    return this.#supervisor.close();
  }

  async #claimJobs(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && !this.#budget.isSpent) {
      try {
        await this.#cleanUpIfDue();
        if (await this.#tryStartTurn(signal)) continue;
        if (this.options.untilEmpty && this.#activeTurns.size === 0 && !(await this.#hasPendingJobs())) return;
      } catch (error) {
        // A damaged queue (a HatsError) and a permission that Redis denies (NOPERM) need a person.
        // Any other error may be an outage that will pass.
        if (error instanceof HatsError || /NOPERM/.test(getErrorMessage(error))) throw error;
        this.#printOnce(`The queue at ${this.store.name} cannot be used, so this worker waits. ${explainError(error)}`);
      }
      await waitAtMost(POLL_INTERVAL_MS, Promise.race(this.#activeTurns));
    }
  }

  /** Claims a job and starts its turn in the background. Returns false if no job can start now. */
  async #tryStartTurn(signal: AbortSignal): Promise<boolean> {
    if (this.#activeTurns.size >= this.#slots || this.#findHoldReason()) return false;
    const claimedAt = Date.now();
    const claim = await this.store.take({
      worker: `${hostname()}:${process.pid}`,
      leaseMs: this.#leaseMs,
      accepts: (address) => this.#acceptsRepository(address),
    });
    if (!claim) return false;
    const turn: Promise<void> = this.#turnRunner.takeTurn(claim, claimedAt, signal).finally(() => {
      this.#activeTurns.delete(turn);
      // This makes a cleanup due at once.
      this.#lastCleanupAt = 0;
    });
    this.#activeTurns.add(turn);
    return true;
  }

  #acceptsRepository(address: string): boolean {
    const isAllowed = isRepositoryAllowed(address, this.options.allow);
    if (!isAllowed) this.#printOnce(`Jobs for ${address} are left to others: no --allow matches it.`);
    return isAllowed;
  }

  /** Returns why no job and no step may start now, or undefined if they may. */
  #findHoldReason(): JobReason | undefined {
    if (this.#budget.isSpent)
      return {
        code: 'worker-budget-spent',
        reason: `Its worker had spent its ${formatDollars(this.#budget.maxCostUsd ?? 0)}.`,
      };
    if (this.#hours && !isWithinHours(this.#hours, new Date()))
      return { code: 'outside-worker-hours', reason: `Its worker works only ${this.options.hours}.` };
    return undefined;
  }

  /** Schedules do not count, because they would keep the queue from ever being empty. */
  async #hasPendingJobs(): Promise<boolean> {
    const pendingStates = (await this.store.isPaused()) ? [] : ['running', 'queued', 'delayed'];
    return (await this.#queue.list()).some(
      ({ state, schedule, repository }) =>
        pendingStates.includes(state) && !schedule && this.#acceptsRepository(repository.address),
    );
  }

  async #cleanUpIfDue(): Promise<void> {
    const intervalMs = CLEANUP_INTERVAL_MS[this.store.savedRuns ? 'shared' : 'local'];
    if (Date.now() - this.#lastCleanupAt <= intervalMs) return;
    this.#lastCleanupAt = Date.now();
    await this.#cleanUp({ isLastChance: false });
  }

  async #cleanUp({ isLastChance }: { isLastChance: boolean }): Promise<void> {
    if (this.store.savedRuns) {
      await this.#cleaner.removeFinishedJobs();
      await this.#cleaner.collectGarbage(isLastChance);
      return;
    }
    // Listing the jobs also brings them up to date with what people have done to their runs.
    const jobs = await this.#queue.list();
    await this.#jobRefs
      .update(jobs)
      .catch((error) => this.#printOnce(`The refs of waiting jobs could not be updated. ${explainError(error)}`));
  }

  #printOnce(text: string): void {
    if (!this.#printedOnce.has(text)) this.print(text);
    this.#printedOnce.add(text);
  }
}
