// Takes jobs from a queue, and gives each its turn.

import { hostname } from 'node:os';
import picomatch from 'picomatch';
import { explain, HatsError, messageOf } from '../../base/errors.js';
import { within } from '../../base/time.js';
import { money } from '../../engine/usage.js';
import { placeIn } from '../../git/remote.js';
import { Supervisor } from '../../process/supervisor.js';
import { Unrecoverable } from '../errors.js';
import {
  afterTick,
  afterTurn,
  isFinished,
  type Job,
  limitLifts,
  QUEUE_IS_PAUSED,
  TICK_FAILED,
  wasRetried,
} from '../job.js';
import { JobRefs } from '../job-refs.js';
import { checkRange, QUEUE_LIMITS } from '../limits.js';
import { JobQueue } from '../queue.js';
import { tick } from '../schedules.js';
import type { Claim, JobStore } from '../store.js';
import { hoursIn, isWithin, nextTick } from '../times.js';
import { gapsInWorkerBudget } from './budget.js';
import { CloneCleaner } from './clone-cleaner.js';
import type { JobResult } from './job-process.js';
import { Lease, LeaseLost } from './lease.js';
import { cloneOf, JobRepository } from './repository.js';
import { runJob } from './turn.js';

const POLL_MS = 500;
/** A worker tidies after each turn, and at these intervals. Listing a shared queue costs more. */
const TIDY_MS = 5000;
const SHARED_TIDY_MS = 30_000;

export interface WorkerOptions {
  jobs?: number;
  untilEmpty?: boolean;
  hours?: string;
  maxCostUsd?: number;
  leaseSeconds?: number;
  /** Globs for the repositories that it may work on. */
  allow?: string[];
}

export class Worker {
  readonly #queue: JobQueue;
  readonly #turns = new Set<Promise<void>>();
  /** By backend, when its usage limit lifts. */
  readonly #limits = new Map<string, number>();
  readonly #said = new Set<string>();
  readonly #hours;
  readonly #leaseMs: number;
  readonly #supervisor: Supervisor;
  readonly #jobRefs: JobRefs;
  readonly #cleaner: CloneCleaner;
  #spent = 0;

  constructor(
    private readonly store: JobStore,
    private readonly options: WorkerOptions,
    private readonly say: (text: string) => void,
  ) {
    const { hours, allow, jobs = 1, leaseSeconds = 60 } = options;
    if (store.savedRuns && !allow?.length)
      throw new HatsError(
        'Whoever can write to this queue can run commands on its workers. Name the repositories that this one may clone with --allow, as --allow "github.com/acme/*".',
      );
    if (allow?.includes('')) throw new HatsError('--allow is empty. Give a pattern, as "github.com/acme/*".');
    checkRange('--lease', leaseSeconds, [1, QUEUE_LIMITS.leaseSeconds], 'from a second up to a day');
    checkRange('--jobs', jobs, [1, QUEUE_LIMITS.jobsAtOnce], 'from 1 to 100');
    this.#queue = new JobQueue(store);
    this.#hours = hours === undefined ? undefined : hoursIn(hours);
    this.#leaseMs = Math.round(leaseSeconds * 1000);
    this.#supervisor = new Supervisor('worker', process.env);
    this.#jobRefs = new JobRefs(store);
    this.#cleaner = new CloneCleaner(store, this.#supervisor, (text) => this.#sayOnce(text));
  }

  #sayOnce(text: string): void {
    if (!this.#said.has(text)) this.say(text);
    this.#said.add(text);
  }

  #allows(address: string): boolean {
    const { allow } = this.options;
    if (!allow) return true;
    const place = placeIn(address);
    const names = [address, ...(place ? [`${place.host}/${place.path}`] : [])];
    return !/\.\.|%2e/i.test(address) && names.some((name) => picomatch.isMatch(name, allow, { dot: true }));
  }

  readonly #accepts = (address: string): boolean => {
    const isAllowed = this.#allows(address);
    if (!isAllowed) this.#sayOnce(`Jobs for ${address} are left to others: no --allow matches it.`);
    return isAllowed;
  };

  get #isSpent(): boolean {
    return this.#spent >= (this.options.maxCostUsd ?? Number.POSITIVE_INFINITY);
  }

  /** Why no step may start now, if none may. */
  get #hold(): string | undefined {
    if (this.#isSpent) return `Its worker had spent its ${money(this.options.maxCostUsd ?? 0)}.`;
    return this.#hours && !isWithin(this.#hours, new Date())
      ? `Its worker works only ${this.options.hours}.`
      : undefined;
  }

  /** Returns what to tell the user at start-up. It rejects if the queue cannot be read. */
  async warnings(): Promise<string[]> {
    const found = await this.store.warnings();
    if (await this.store.isPaused()) found.push(QUEUE_IS_PAUSED);
    const jobs = (await this.store.list()).filter((job) => !isFinished(job) && this.#allows(job.repository.address));
    for (const job of jobs) found.push(...(await this.#newBudgetGaps(job)));
    return found;
  }

  async #newBudgetGaps({ spec }: Job): Promise<string[]> {
    const { maxCostUsd } = this.options;
    if (maxCostUsd === undefined) return [];
    // A job that cannot run here says why in its own turn.
    const gaps = await this.store
      .getSpec(spec)
      .then((text) => gapsInWorkerBudget(JSON.parse(text), maxCostUsd))
      .catch(() => []);
    const unsaid = gaps.filter((gap) => !this.#said.has(gap));
    for (const gap of unsaid) this.#said.add(gap);
    return unsaid;
  }

  /** If the queue turns out to be damaged, the running jobs are stopped in good order before this rejects. */
  async work(interruption: AbortSignal): Promise<void> {
    const ending = new AbortController();
    try {
      await this.#takeJobs(AbortSignal.any([interruption, ending.signal]));
    } catch (error) {
      ending.abort();
      throw error;
    } finally {
      await Promise.all(this.#turns);
    }
    if (this.#isSpent) this.say(`This worker’s jobs have cost ${money(this.#spent)}, so it stops.`);
    await this.#tidy({ isLastChance: !interruption.aborted }).catch(() => {});
  }

  async #takeJobs(signal: AbortSignal): Promise<void> {
    const { jobs = 1, untilEmpty } = this.options;
    const taker = { worker: `${hostname()}:${process.pid}`, leaseMs: this.#leaseMs, accepts: this.#accepts };
    const tidyEveryMs = this.store.savedRuns ? SHARED_TIDY_MS : TIDY_MS;
    let tidiedAt = 0;
    while (!signal.aborted && !this.#isSpent) {
      try {
        if (Date.now() - tidiedAt > tidyEveryMs) {
          tidiedAt = Date.now();
          await this.#tidy();
        }
        const asked = Date.now();
        const claim = this.#turns.size < jobs && !this.#hold ? await this.store.take(taker) : undefined;
        if (claim) {
          const turn: Promise<void> = this.#takeTurn(claim, asked, signal).finally(() => {
            this.#turns.delete(turn);
            tidiedAt = 0;
          });
          this.#turns.add(turn);
          continue;
        }
        if (untilEmpty && this.#turns.size === 0 && !(await this.#hasWork())) break;
      } catch (error) {
        if (error instanceof HatsError || /NOPERM/.test(messageOf(error))) throw error;
        this.#sayOnce(`The queue at ${this.store.name} cannot be used, so this worker waits. ${explain(error)}`);
      }
      await within(POLL_MS, Promise.race(this.#turns));
    }
  }

  close = () => this.#supervisor.close();

  /** A schedule would keep the queue from ever being empty. */
  async #hasWork(): Promise<boolean> {
    const states = (await this.store.isPaused()) ? [] : ['running', 'queued', 'delayed'];
    return (await this.#queue.list()).some(
      ({ state, schedule, repository }) => states.includes(state) && !schedule && this.#accepts(repository.address),
    );
  }

  async #tidy({ isLastChance = false } = {}): Promise<void> {
    if (!this.store.savedRuns) {
      // Listing the jobs brings them up to date with what people have done to their runs.
      const jobs = await this.#queue.list();
      const report = (error: unknown) =>
        this.#sayOnce(`The refs of waiting jobs could not be updated. ${explain(error)}`);
      return this.#jobRefs.update(jobs).catch(report);
    }
    await this.#cleaner.removeFinishedJobs();
    await this.#cleaner.collectGarbage(isLastChance);
  }

  async #takeTurn(claim: Claim, takenAt: number, signal: AbortSignal): Promise<void> {
    const { id, title } = claim.job;
    const lease = new Lease(this.store, claim, this.#leaseMs, takenAt);
    try {
      if (!claim.job.schedule) this.say(`Job ${id} is running: ${title}`);
      const job = await lease.update(await (claim.job.schedule ? this.#tick(claim.job) : this.#run(lease, signal)));
      this.say(`Job ${id} is ${job.state}. ${job.reason}`);
    } catch (error) {
      this.say(`Job ${id} is no longer this worker’s. ${explain(error)}`);
      // Its claim runs out, and any worker takes it over.
      const now = await this.store.get(id).catch(() => undefined);
      if (!now || now.state === 'running') return;
    } finally {
      lease.stopRenewing();
    }
    await claim.release();
  }

  async #withRepository<T>(job: Job, action: (repository: JobRepository) => Promise<T>): Promise<T> {
    const clone = this.store.savedRuns && cloneOf(job.repository, 'clones');
    const repository = await JobRepository.open(this.#supervisor, job, clone);
    return action(repository).finally(() => repository.close());
  }

  /** These two return the change that ends the turn. */
  async #tick(job: Job): Promise<(job: Job) => Job> {
    const cwd = () => this.#withRepository(job, async ({ git }) => git.cwd);
    const reason = await tick(this.#queue, job, cwd, (text) => this.#sayOnce(text)).catch(
      (error) => `${TICK_FAILED} ${explain(error)}`,
    );
    const { schedule } = job;
    return (now) => afterTick(now, reason, schedule && nextTick(schedule, Date.now() + 1), Date.now());
  }

  async #run(lease: Lease, signal: AbortSignal): Promise<(job: Job) => Job> {
    const { job } = lease.claim;
    // Whoever retried it may have lifted the limit. If not, its run meets that again.
    if (wasRetried(job)) for (const backend of job.backends) this.#limits.delete(backend);
    const until = Math.min(...job.backends.map((backend) => this.#limits.get(backend) ?? 0));
    if (until > Date.now())
      return (now) =>
        afterTurn(now, { kind: 'yielded', reason: 'Another job has met a usage limit.', until }, Date.now());

    for (const gap of await this.#newBudgetGaps(job)) this.say(`warning: ${gap}`);
    const spend = (usd: number) => {
      this.#spent += usd;
      return this.#hold;
    };
    const { end, limited, ...found } = await this.#withRepository(job, (repository) =>
      runJob({ store: this.store, lease, repository, signal, spend, say: this.say }),
    ).catch((error): JobResult => {
      if (error instanceof LeaseLost || lease.isOver) throw error;
      return { end: { kind: error instanceof Unrecoverable ? 'dead' : 'failed', reason: explain(error) } };
    });
    if (end.kind === 'yielded' && limited) {
      end.until = limitLifts(job, end.until ?? 0, Date.now());
      for (const backend of [...limited, ...job.backends.filter((name) => name === 'auto')])
        this.#limits.set(backend, end.until);
    }
    return (now) => afterTurn({ ...now, ...found }, { ...end, reason: end.reason.slice(0, 2000) }, Date.now());
  }
}
