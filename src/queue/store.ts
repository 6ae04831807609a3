import type { Job, NewJob } from './job.js';

/** A worker's hold on a job. Only changes that find its token on the job count. */
export interface Claim {
  job: Job;
  token: string;
  /** Resolves to false once the job is no longer this worker's. */
  renew(): Promise<boolean>;
  /** Call it once the job has left the state `running`. */
  release(): Promise<void>;
}

export interface Taker {
  worker: string;
  leaseMs: number;
  accepts(address: string): boolean;
}

/** A run's files by name, as a worker last saved them. */
export type SavedRun = Map<string, Buffer>;

/** Where runs are kept so that another machine can go on with them. */
export interface SavedRuns {
  /** Adds these files to those there. Resolves to false, and saves nothing, unless the job has this token. */
  save(claim: Pick<Claim, 'job' | 'token'>, files: SavedRun): Promise<boolean>;
  load(job: Job): Promise<SavedRun>;
}

/** A queue's jobs. Each change is atomic, whoever else is at work. */
export interface JobStore {
  /** What messages call it. It holds no password. */
  name: string;
  /** Only a store that many machines share has one. */
  savedRuns?: SavedRuns;
  /** Resolves to nothing where another job has its key. */
  add(job: NewJob): Promise<Job | undefined>;
  get(id: number): Promise<Job | undefined>;
  /** In the order added. */
  list(): Promise<Job[]>;
  /** `change` may be called again, if another writer came between. It returns nothing to leave the job as it is. */
  update(id: number, change: (job: Job) => Job | undefined): Promise<Job | undefined>;
  take(taker: Taker): Promise<Claim | undefined>;
  /** Keeps a text that never changes, and returns its name. */
  putSpec(text: string): Promise<string>;
  getSpec(name: string): Promise<string>;
  isPaused(): Promise<boolean>;
  setPaused(paused: boolean): Promise<void>;
  /** What a worker should be told of how safe its jobs are. */
  warnings(): Promise<string[]>;
  close(): Promise<void>;
}
