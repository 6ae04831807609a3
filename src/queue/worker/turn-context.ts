import type { JobReason } from '../reasons.js';
import type { JobStore } from '../store.js';
import type { JobLease } from './lease.js';
import type { JobRepository } from './repository.js';

/** What a worker provides for one turn at a job, which lasts from claiming the job to giving it up. */
export interface TurnContext {
  store: JobStore;
  lease: JobLease;
  repository: JobRepository;
  /** Aborts when the worker must stop. */
  signal: AbortSignal;
  /** Writes a line of the worker's output. */
  print(text: string): void;
  /** Adds to what the worker has spent. */
  addCost(usd: number): void;
  /** Returns why the worker may start no step now, or undefined if it may. */
  findHoldReason(): JobReason | undefined;
}
