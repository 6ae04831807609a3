// What people do with a queue.
import { randomUUID } from 'node:crypto';
import { explain, HatsError } from '../base/errors.js';
import type { Limits } from '../preset/types.js';
import type { Message, RunOptions } from '../run/index.js';
import {
  changed,
  current,
  type FindJob,
  findParents,
  isWaiting,
  JOB_VERSION,
  type Job,
  type NewJob,
  retried,
  waitingState,
  withMessage,
} from './job.js';
import { checkRange, QUEUE_LIMITS } from './limits.js';
import { syncWithRun } from './local-runs.js';
import type { Prepared } from './spec.js';
import type { JobStore } from './store.js';

export interface QueueOptions {
  /** 1 is first, 3 the default, and 5 last. */
  priority?: number;
  /** The ids of the jobs that must be done first. It starts from their branches. */
  after?: number[];
  /** Not before this: `22:00`, a date and time, or a length of time such as `2h`. */
  at?: string;
  /** A cron line. */
  every?: string;
  attempts?: number;
  backoffSeconds?: number;
}

export type JobOptions = Omit<RunOptions, 'agent' | 'env' | 'signal' | 'worktree' | 'commit' | 'format'> & QueueOptions;
export type Settings = Pick<
  Job,
  'limits' | 'priority' | 'after' | 'maxAttempts' | 'backoffMs' | 'notBefore' | 'schedule'
>;
export type Origin = Pick<Job, 'key' | 'addedBy' | 'issue' | 'revises' | 'branch'>;

const MINUTE_MS = 60_000;

export class JobQueue {
  constructor(readonly store: JobStore) {}

  async get(id: number): Promise<Job> {
    const job = await this.#find(id);
    if (!job) throw new HatsError(`There is no job ${id} in ${this.store.name}. \`hats queue\` lists them.`);
    return current(job, await this.#parentsOf(job), Date.now());
  }

  async list(): Promise<Job[]> {
    const all: Job[] = [];
    for (const job of await this.store.list()) all.push(await syncWithRun(this.store, job));
    const byId = new Map(all.map((job) => [job.id, job]));
    return all.map((job) => current(job, (id) => byId.get(id), Date.now()));
  }

  async #find(id: number): Promise<Job | undefined> {
    const job = await this.store.get(id);
    return job && syncWithRun(this.store, job);
  }

  #parentsOf = (job: Pick<Job, 'after'>) => findParents(job, (id) => this.#find(id));

  /** Checks a job, and its place in the queue. */
  async prepare(options: JobOptions, warn: (text: string) => void): Promise<Prepared & Settings> {
    const { priority = 3, attempts = 3, backoffSeconds = 60, at, every } = options;
    const after = [...new Set(options.after)];
    if (![1, 2, 3, 4, 5].includes(priority)) throw new HatsError('The priority is a whole number from 1, first, to 5.');
    checkRange('--attempts', attempts % 1 ? 0 : attempts, [1, QUEUE_LIMITS.attempts], 'a whole number from 1 to 100');
    checkRange('--backoff', backoffSeconds, [0, QUEUE_LIMITS.backoffSeconds], 'from 0 up to a day');
    checkRange('--after', after.length, [0, QUEUE_LIMITS.parents], 'given for 100 jobs at most');
    if (every !== undefined && after.length > 0)
      throw new HatsError('--every starts from your branch, and --after from another job’s. Give one of them.');
    if (every !== undefined && options.plan !== undefined)
      throw new HatsError(
        '--plan fixes the tasks that are open now, so each tick of --every would do them again. Name the file in a task instead, as -p "Do the open tasks in plan.md".',
      );
    const [{ prepareJob }, { localZone, momentIn, nextTick }] = await Promise.all([
      import('./spec.js'),
      import('./times.js'),
    ]);
    const schedule = every === undefined ? undefined : { cron: every.trim(), zone: localZone(), ticks: 0 };
    const start = at === undefined ? undefined : momentIn(at, Date.now());
    if (!schedule && start !== undefined && start < Date.now() - MINUTE_MS)
      warn('The time of --at has passed, so the job may start at once.');
    const notBefore = schedule ? nextTick(schedule, Math.max(start ?? 0, Date.now())) : start;
    const parents = await Promise.all(after.map((id) => this.get(id)));

    const prepared = await prepareJob(options, this.store.savedRuns !== undefined, warn);
    for (const { id, repository, schedule } of parents) {
      if (schedule)
        throw new HatsError(`Job ${id} is a schedule, so it is never done. Wait for one of the jobs that it adds.`);
      if (repository.address !== prepared.repository.address)
        throw new HatsError(`Job ${id} is for another repository, so this one cannot start from its branch.`);
    }
    if (parents.length > 0 && !parents.some(({ commit, tip }) => prepared.commit === commit || prepared.commit === tip))
      warn(`The job starts from the branch of job ${after.join(' and job ')}, without what you have committed since.`);
    if (schedule && !prepared.repository.branch)
      throw new HatsError('--every follows a branch, and HEAD is detached. Switch to a branch.');
    return {
      ...prepared,
      priority,
      after,
      maxAttempts: attempts,
      backoffMs: backoffSeconds * 1000,
      notBefore,
      schedule,
    };
  }

  async add(options: JobOptions, warn: (text: string) => void): Promise<Job> {
    return this.get((await this.put(await this.prepare(options, warn)))?.id ?? 0);
  }

  /** Resolves to nothing where a job with that key is there already. */
  async put({ spec, ...fields }: Prepared & Settings & Origin): Promise<Job | undefined> {
    const [state, reason] = waitingState(fields, await this.#parentsOf(fields), Date.now());
    const fresh = { attempts: 0, failures: 0, messages: [], history: [{ at: Date.now(), state, reason }] };
    const job: NewJob = {
      version: JOB_VERSION,
      ...fields,
      ...fresh,
      state,
      reason,
      spec: await this.store.putSpec(JSON.stringify(spec)),
    };
    const added = await this.store.add(job);
    if (added) await this.#protectCommits(added);
    return added;
  }

  async #protectCommits(job: Job): Promise<void> {
    const { JobRefs } = await import('./job-refs.js');
    const parents = await Promise.all(job.after.map((id) => this.store.get(id)));
    await new JobRefs(this.store).update([job, ...parents.flatMap((parent) => parent ?? [])]).catch((error) => {
      throw new HatsError(
        `Job ${job.id} was added, but its commit has no ref to keep it from git gc. ${explain(error)}`,
      );
    });
  }

  async #change(id: number, change: (job: Job, find: FindJob, now: number) => Job): Promise<Job> {
    const find = await this.#parentsOf(await this.get(id));
    await this.store.update(id, (job) => change(job, find, Date.now()));
    return this.get(id);
  }

  retry = (id: number, limits?: Partial<Limits>) =>
    this.#change(id, (job, find, now) => retried(job, find, now, limits));

  cancel = (id: number, reason = 'It was cancelled by hand.') =>
    this.#change(id, (job, _, now) => changed(job, 'cancelled', reason, now, { inAttempt: undefined }));

  setPaused = (id: number, paused: boolean) =>
    this.#change(id, (job, find, now) => {
      if (!isWaiting(job) && !paused) {
        const fix = job.state === 'dead' || job.state === 'cancelled' ? ` \`hats queue retry ${id}\` resumes it.` : '';
        throw new HatsError(`Job ${id} is ${job.state}, not paused.${fix}`);
      }
      if (!isWaiting(job))
        throw new HatsError(`Job ${id} is ${job.state}. Only one that has yet to start or go on can be paused.`);
      const wanted = { ...job, paused: paused || undefined };
      return wanted.paused === job.paused ? job : changed(wanted, ...waitingState(wanted, find, now), now);
    });

  tell = (id: number, message: Message) =>
    this.#change(id, (job, _, now) => withMessage(job, { id: randomUUID(), message }, now));
}
