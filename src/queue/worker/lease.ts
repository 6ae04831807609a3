import { setTimeout as sleep } from 'node:timers/promises';
import { explain, HatsError } from '../../base/errors.js';
import type { Job } from '../job.js';
import type { Claim, JobStore } from '../store.js';

/** The job's process is gone by this share of the lease, before another worker could take over. */
const SAFE_SHARE = 0.9;
const RETRY_MS = 250;

export class LeaseLost extends HatsError {
  constructor(message = 'It was cancelled, or another worker has it.') {
    super(message);
  }
}

/** Keeps a claim alive. What is written through it counts only while the job is still this worker's. */
export class Lease {
  deadline: number;
  onRenewed: () => void = () => {};
  readonly #timer: NodeJS.Timeout;

  constructor(
    private readonly store: JobStore,
    readonly claim: Claim,
    leaseMs: number,
    takenAt: number,
  ) {
    this.deadline = takenAt + leaseMs * SAFE_SHARE;
    this.#timer = setInterval(async () => {
      const asked = Date.now();
      if (this.isOver || !(await claim.renew().catch(() => false)) || this.isOver) return;
      this.deadline = Math.max(this.deadline, asked + leaseMs * SAFE_SHARE);
      this.onRenewed();
    }, leaseMs / 5);
  }

  get isOver(): boolean {
    return Date.now() > this.deadline;
  }

  /** Tries again while the lease lasts, as the store may be restarting. */
  async persist<T>(action: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await action();
      } catch (error) {
        if (error instanceof HatsError) throw error;
        if (this.isOver) throw new LeaseLost(`The queue could not be written in time. ${explain(error)}`);
        await sleep(RETRY_MS);
      }
    }
  }

  async update(change: (job: Job) => Job): Promise<Job> {
    const { job, token } = this.claim;
    const changed = await this.persist(() =>
      this.store.update(job.id, (now) => (now.lease?.token === token ? change(now) : undefined)),
    );
    if (!changed) throw new LeaseLost();
    return changed;
  }

  stopRenewing(): void {
    clearInterval(this.#timer);
  }
}
