// Takes a job through one "turn", which lasts from claiming the job to giving it up. It keeps renewing the lease, runs
// the job or performs the schedule's tick, and stores the outcome.
import { explainError } from '../../base/errors.js';
import { getDebugLog } from '../../base/log.js';
import type { Supervisor } from '../../process/supervisor.js';
import { UnrecoverableJobError } from '../errors.js';
import { chooseLimitRetryTime, finishTick, finishTurn, type QueueJob, type TurnOutcome } from '../job.js';
import type { JobQueue } from '../queue.js';
import { describeFailedTick, type JobReason } from '../reasons.js';
import { runTick } from '../schedules.js';
import type { JobClaim } from '../store.js';
import { findNextTick } from '../times.js';
import type { WorkerBudget } from './budget.js';
import { getClonePath } from './clone.js';
import { JobLease, LeaseLostError } from './lease.js';
import { JobRepository } from './repository.js';
import { runJob, type TurnResult } from './turn.js';
import { UsageLimits } from './usage-limits.js';

const MAX_REASON_LENGTH = 2000;

/** The change to a job that ends its turn. It is applied to the job's latest record. */
type FinalChange = (latest: QueueJob) => QueueJob;

interface TurnRunnerOptions {
  queue: JobQueue;
  supervisor: Supervisor;
  budget: WorkerBudget;
  leaseMs: number;
  /** Returns why the worker may start no step now, or undefined if it may. */
  findHoldReason(): JobReason | undefined;
  print(text: string): void;
  printOnce(text: string): void;
}

export class TurnRunner {
  readonly #usageLimits = new UsageLimits();

  constructor(private readonly options: TurnRunnerOptions) {}

  /** `claimedAt` is the time just before the claim was requested. The lease is counted from then. */
  async takeTurn(claim: JobClaim, claimedAt: number, signal: AbortSignal): Promise<void> {
    const { queue, leaseMs, print } = this.options;
    const { id, title, schedule, code, attempts } = claim.job;
    getDebugLog()?.debug({ job: id, code, attempts, leaseMs }, 'job claimed');
    const lease = new JobLease(queue.store, claim, leaseMs, claimedAt);
    try {
      if (!schedule) print(`Job ${id} is running: ${title}`);
      const finalChange = schedule ? await this.#tickSchedule(claim.job) : await this.#runJob(lease, signal);
      const job = await lease.update(finalChange);
      getDebugLog()?.info({ job: id, state: job.state, code: job.code }, 'turn ended');
      print(`Job ${id} is ${job.state}. ${job.reason}`);
    } catch (error) {
      getDebugLog()?.warn({ job: id, cause: explainError(error) }, 'lease lost');
      print(`Job ${id} is no longer this worker’s. ${explainError(error)}`);
      // If the job may still be running, the claim is left to expire, so that any worker can take the job over.
      const latest = await queue.store.get(id).catch(() => undefined);
      if (!latest || latest.state === 'running') return;
    } finally {
      lease.stopRenewing();
    }
    await claim.release();
  }

  async #withRepository<T>(job: QueueJob, action: (repository: JobRepository) => Promise<T>): Promise<T> {
    const { queue, supervisor } = this.options;
    const clone = queue.store.savedRuns ? getClonePath(job.repository, 'clones') : undefined;
    const repository = await JobRepository.open(supervisor, job, clone);
    return action(repository).finally(() => repository.close());
  }

  async #tickSchedule(job: QueueJob): Promise<FinalChange> {
    const { queue, printOnce } = this.options;
    const openWorkingFolder = () => this.#withRepository(job, async ({ git }) => git.cwd);
    const result = await runTick(queue, job, openWorkingFolder, printOnce).catch((error) =>
      describeFailedTick(explainError(error)),
    );
    return (latest) => {
      const nextTickAt = job.schedule && findNextTick(job.schedule, Date.now() + 1);
      return finishTick(latest, result, nextTickAt, Date.now());
    };
  }

  async #runJob(lease: JobLease, signal: AbortSignal): Promise<FinalChange> {
    const { budget, print } = this.options;
    const { job } = lease.claim;
    this.#usageLimits.forgetIfRetried(job);
    const until = this.#usageLimits.getAvailableTime(job);
    if (until > Date.now()) {
      const reason = 'Another job has met a usage limit.';
      const outcome: TurnOutcome = { kind: 'yielded', code: 'usage-limit-of-other-job', reason, until };
      return (latest) => finishTurn(latest, outcome, Date.now());
    }

    for (const warning of await budget.takeNewWarnings(job)) print(`warning: ${warning}`);
    const { outcome: reported, limitedBackends, ...jobFields } = await this.#runInRepository(lease, signal);
    const outcome = { ...reported, reason: reported.reason.slice(0, MAX_REASON_LENGTH) };
    if (outcome.kind === 'yielded' && limitedBackends) {
      outcome.until = chooseLimitRetryTime(job, outcome.until ?? 0, Date.now());
      this.#usageLimits.record(job, limitedBackends, outcome.until);
    }
    return (latest) => finishTurn({ ...latest, ...jobFields }, outcome, Date.now());
  }

  /** Turns every error into an outcome, except the loss of the lease, after which no outcome may be stored. */
  async #runInRepository(lease: JobLease, signal: AbortSignal): Promise<TurnResult> {
    const { queue, budget, findHoldReason, print } = this.options;
    const addCost = (usd: number) => {
      budget.spentUsd += usd;
    };
    try {
      return await this.#withRepository(lease.claim.job, (repository) =>
        runJob({ store: queue.store, lease, repository, signal, addCost, findHoldReason, print }),
      );
    } catch (error) {
      if (error instanceof LeaseLostError || lease.isExpired) throw error;
      const kind = error instanceof UnrecoverableJobError ? 'dead' : 'failed';
      return { outcome: { kind, code: 'failed', reason: explainError(error) } };
    }
  }
}
