// The operations that commands and the library perform on a queue, whichever store holds it.
import { randomUUID } from 'node:crypto';
import { explainError, HatsError } from '../base/errors.js';
import type { Limits } from '../preset/types.js';
import type { Message, RunOptions } from '../run/index.js';
import {
  addJobMessage,
  cancelJob,
  chooseWaitingState,
  type FindJob,
  JOB_VERSION,
  loadParents,
  type QueueJob,
  refreshJob,
  retryJob,
  setJobPaused,
} from './job.js';
import { JobRefs } from './job-refs.js';
import type { JobSettings } from './job-settings.js';
import { syncWithRun } from './local-runs.js';
import type { JobReason } from './reasons.js';
import type { PreparedJob } from './spec.js';
import type { JobStore } from './store.js';

export interface QueueOptions {
  /** 1 is first, 3 the default, and 5 last. */
  priority?: number;
  /** The ids of the jobs that must be done first. The job starts from their branches. */
  after?: number[];
  /** The earliest start: `22:00`, a date and time, or a duration from now such as `2h`. */
  at?: string;
  /** A cron line. It makes the job a schedule, which adds a job at each tick. */
  every?: string;
  /** How many times a failing run is tried. The default is 3. */
  attempts?: number;
  /** The pause after the first failure, which then doubles. The default is 60. */
  backoffSeconds?: number;
}

export type JobOptions = Omit<RunOptions, 'agent' | 'env' | 'signal' | 'worktree' | 'commit' | 'format'> & QueueOptions;

/** The fields of a job that a schedule or an import has added. */
export type JobOrigin = Pick<QueueJob, 'key' | 'addedBy' | 'issue' | 'revises' | 'branch'>;

const CANCELLED_BY_HAND: JobReason = { code: 'cancelled', reason: 'It was cancelled by hand.' };

/** Every job that this class returns is up to date with the time, with its parents and with its local run. */
export class JobQueue {
  constructor(readonly store: JobStore) {}

  async get(id: number): Promise<QueueJob> {
    const job = await this.#load(id);
    if (!job) throw new HatsError(`There is no job ${id} in ${this.store.name}. \`hats queue\` lists them.`);
    return refreshJob(job, await this.#loadParents(job), Date.now());
  }

  async list(): Promise<QueueJob[]> {
    const jobs: QueueJob[] = [];
    for (const job of await this.store.list()) jobs.push(await syncWithRun(this.store, job));
    const jobsById = new Map(jobs.map((job) => [job.id, job]));
    return jobs.map((job) => refreshJob(job, (id) => jobsById.get(id), Date.now()));
  }

  /** Validates the options of a new job and returns what `put` takes. It stores nothing. */
  async prepare(options: JobOptions, warn: (text: string) => void): Promise<PreparedJob & JobSettings> {
    // These modules load on demand, so that commands which only read the queue start quickly.
    const { checkParents, resolveJobSettings } = await import('./job-settings.js');
    const { prepareJob } = await import('./spec.js');
    const settings = resolveJobSettings(options, Date.now(), warn);
    const parents = await Promise.all(settings.after.map((id) => this.get(id)));
    const prepared = await prepareJob(options, this.store.savedRuns !== undefined, warn);
    checkParents(prepared, parents, warn);
    if (settings.schedule && !prepared.repository.branch)
      throw new HatsError('--every follows a branch, and HEAD is detached. Switch to a branch.');
    return { ...prepared, ...settings };
  }

  /** Stores a prepared job. Resolves to undefined if a job with the same key exists. */
  async put({ spec, ...fields }: PreparedJob & JobSettings & JobOrigin): Promise<QueueJob | undefined> {
    const initial = chooseWaitingState(fields, await this.#loadParents(fields), Date.now());
    const job = await this.store.add({
      version: JOB_VERSION,
      ...fields,
      ...initial,
      attempts: 0,
      failures: 0,
      messages: [],
      history: [{ at: Date.now(), ...initial }],
      spec: await this.store.putSpec(JSON.stringify(spec)),
    });
    if (job) await this.#protectCommits(job);
    return job;
  }

  async add(options: JobOptions, warn: (text: string) => void): Promise<QueueJob> {
    const job = await this.put(await this.prepare(options, warn));
    // A job without a key is never refused as a duplicate.
    return this.get(job?.id ?? 0);
  }

  retry(id: number, limits?: Partial<Limits>): Promise<QueueJob> {
    return this.#update(id, (job, now, findJob) => retryJob(job, findJob, now, limits));
  }

  cancel(id: number, reason = CANCELLED_BY_HAND): Promise<QueueJob> {
    return this.#update(id, (job, now) => cancelJob(job, reason, now));
  }

  setPaused(id: number, isPaused: boolean): Promise<QueueJob> {
    return this.#update(id, (job, now, findJob) => setJobPaused(job, isPaused, findJob, now));
  }

  /** Leaves a message for the job's run. A worker delivers it. */
  sendMessage(id: number, message: Message): Promise<QueueJob> {
    return this.#update(id, (job, now) => addJobMessage(job, { id: randomUUID(), message }, now));
  }

  async #load(id: number): Promise<QueueJob | undefined> {
    const job = await this.store.get(id);
    return job && syncWithRun(this.store, job);
  }

  #loadParents(job: Pick<QueueJob, 'after'>): Promise<FindJob> {
    return loadParents(job, (id) => this.#load(id));
  }

  async #update(id: number, change: (job: QueueJob, now: number, findJob: FindJob) => QueueJob): Promise<QueueJob> {
    const findJob = await this.#loadParents(await this.get(id));
    await this.store.update(id, (job) => change(job, Date.now(), findJob));
    return this.get(id);
  }

  async #protectCommits(job: QueueJob): Promise<void> {
    const parents = await Promise.all(job.after.map((id) => this.store.get(id)));
    try {
      await new JobRefs(this.store).update([job, ...parents.filter((parent) => parent !== undefined)]);
    } catch (error) {
      throw new HatsError(
        `Job ${job.id} was added, but its commit has no ref to keep it from git gc. ${explainError(error)}`,
      );
    }
  }
}
