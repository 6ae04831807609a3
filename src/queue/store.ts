// The interface of a queue's storage. stores/files.ts implements it for one machine, and stores/redis/ for many.
import type { NewJob, QueueJob } from './job.js';

/** A worker's exclusive right to a job. The worker may change the job only while the job's lease has this token. */
export interface JobClaim {
  job: QueueJob;
  token: string;
  /** Extends the lease. Resolves to false once the job no longer belongs to this worker. */
  renew(): Promise<boolean>;
  /** Call this once the job has left the state `running`. */
  release(): Promise<void>;
}

export interface ClaimRequest {
  /** The worker's name, for the job's history. */
  worker: string;
  leaseMs: number;
  /** Says whether the worker may work on the repository at this address. */
  accepts(address: string): boolean;
}

/** A run's files by name, as a worker last saved them. worker/saved-run-format.ts describes them. */
export type SavedRun = Map<string, Buffer>;

/** Keeps the runs of jobs, so that another machine can resume them. */
export interface SavedRuns {
  /** Adds or replaces these files. Resolves to false, and saves nothing, unless the job's lease has the token. */
  save(claim: Pick<JobClaim, 'job' | 'token'>, files: SavedRun): Promise<boolean>;
  load(job: QueueJob): Promise<SavedRun>;
}

/** Holds a queue's jobs. Each change is atomic, even with other processes using the store. */
export interface JobStore {
  /** The store's name in messages. It contains no password. */
  name: string;
  /** Present only if the queue is shared between machines. */
  savedRuns?: SavedRuns;
  /** Resolves to undefined if another job has the same key. */
  add(job: NewJob): Promise<QueueJob | undefined>;
  get(id: number): Promise<QueueJob | undefined>;
  /** Lists the jobs in the order in which they were added. */
  list(): Promise<QueueJob[]>;
  /**
   * `change` is called again if another process writes first. If it returns undefined, the job is left as it is and
   * the result is undefined.
   */
  update(id: number, change: (job: QueueJob) => QueueJob | undefined): Promise<QueueJob | undefined>;
  /** Claims the next job that is ready, if there is one. */
  take(request: ClaimRequest): Promise<JobClaim | undefined>;
  /** Stores the JSON of a job's spec, and returns the name under which `getSpec` finds it. */
  putSpec(text: string): Promise<string>;
  getSpec(name: string): Promise<string>;
  isPaused(): Promise<boolean>;
  setPaused(paused: boolean): Promise<void>;
  /** Describes each setting of the store that could lose jobs. */
  listWarnings(): Promise<string[]>;
  close(): Promise<void>;
}
