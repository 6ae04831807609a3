// When one job hits a backend's usage limit, its worker delays its other jobs on that backend instead of starting them.
import { isFreshlyRetried, type QueueJob } from '../job.js';

export class UsageLimits {
  /** For each backend, the time at which its limit lifts. */
  readonly #liftTimes = new Map<string, number>();

  record(job: QueueJob, limitedBackends: string[], until: number): void {
    for (const backend of limitedBackends) this.#liftTimes.set(backend, until);
    // A worker resolves `auto` to the same backend for all of its jobs.
    if (job.backends.includes('auto')) this.#liftTimes.set('auto', until);
  }

  /** A person who retries a job may have had the limit lifted. If not, the job's run hits the limit again. */
  forgetIfRetried(job: QueueJob): void {
    if (!isFreshlyRetried(job)) return;
    for (const backend of job.backends) this.#liftTimes.delete(backend);
  }

  /** Returns the earliest time at which one of the job's backends is available. */
  getAvailableTime(job: QueueJob): number {
    return Math.min(...job.backends.map((backend) => this.#liftTimes.get(backend) ?? 0));
  }
}
