// A lease is the time for which a job belongs to one worker. Unless it is renewed, another worker takes over.
import { setTimeout as sleep } from 'node:timers/promises';
import { explainError, HatsError } from '../../base/errors.js';
import { getDebugLog } from '../../base/log.js';
import type { QueueJob } from '../job.js';
import type { JobClaim, JobStore } from '../store.js';

/** The worker uses only this share of the lease, so the job's process is gone before another worker can take over. */
const USABLE_SHARE = 0.9;
const RENEWALS_PER_LEASE = 5;
const RETRY_INTERVAL_MS = 250;

export class LeaseLostError extends HatsError {
  constructor(message = 'It was cancelled, or another worker has it.') {
    super(message);
  }
}

/** Keeps renewing a claim, and lets the worker change the job only while the job is still its own. */
export class JobLease {
  /** The time by which all work on the job must have stopped, unless the lease is renewed. */
  deadline: number;
  onRenewed: () => void = () => {};
  readonly #timer: NodeJS.Timeout;

  constructor(
    private readonly store: JobStore,
    readonly claim: JobClaim,
    private readonly leaseMs: number,
    claimedAt: number,
  ) {
    this.deadline = claimedAt + leaseMs * USABLE_SHARE;
    this.#timer = setInterval(() => this.#renew(), leaseMs / RENEWALS_PER_LEASE);
  }

  get isExpired(): boolean {
    return Date.now() > this.deadline;
  }

  async #renew(): Promise<void> {
    if (this.isExpired) return;
    const requestedAt = Date.now();
    const isRenewed = await this.claim.renew().catch(() => false);
    // A reply that arrives after the deadline is too late, since the job's process has killed itself by then.
    if (!isRenewed || this.isExpired) {
      getDebugLog()?.warn({ job: this.claim.job.id, deadline: this.deadline }, 'lease not renewed');
      return;
    }
    this.deadline = Math.max(this.deadline, requestedAt + this.leaseMs * USABLE_SHARE);
    getDebugLog()?.debug({ job: this.claim.job.id, deadline: this.deadline }, 'lease renewed');
    this.onRenewed();
  }

  /** Retries a write for as long as the lease lasts, because the store may be restarting. */
  async retryWrite<T>(write: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await write();
      } catch (error) {
        if (error instanceof HatsError) throw error;
        if (this.isExpired) throw new LeaseLostError(`The queue could not be written in time. ${explainError(error)}`);
        await sleep(RETRY_INTERVAL_MS);
      }
    }
  }

  /** Throws a LeaseLostError if the job was cancelled or another worker has it. */
  async update(change: (job: QueueJob) => QueueJob): Promise<QueueJob> {
    const { job, token } = this.claim;
    const updated = await this.retryWrite(() =>
      this.store.update(job.id, (latest) => (latest.lease?.token === token ? change(latest) : undefined)),
    );
    if (!updated) throw new LeaseLostError();
    return updated;
  }

  stopRenewing(): void {
    clearInterval(this.#timer);
  }
}
