// The queue of one machine, which needs no server. Jobs are events in `log/`, and their specs are files in `specs/`.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { computeDigest } from '../../base/digest.js';
import { readIfPresent, replaceFile, syncPath } from '../../base/files.js';
import { isObject } from '../../base/json.js';
import { UnrecoverableJobError } from '../errors.js';
import { claimJob, isFinished, type NewJob, pickNextJob, type QueueJob } from '../job.js';
import type { ClaimRequest, JobClaim, JobStore } from '../store.js';
import { EventLog, type EventReducer } from './event-log.js';
import { addReasonCodes, isStoredJob, type StoredJob } from './records.js';

/** Each job in an event replaces the earlier record with the same id. */
interface QueueEvent {
  jobs?: StoredJob[];
  paused?: boolean;
}

/** The queue's state in memory, built from the events of the log. */
class QueueState implements EventReducer<QueueEvent> {
  readonly jobs = new Map<number, QueueJob>();
  isPaused = false;

  clear(): void {
    this.jobs.clear();
    this.isPaused = false;
  }

  isEvent(value: unknown): value is QueueEvent {
    if (!isObject(value)) return false;
    // `{}` is valid, because users write it in place of an event that is beyond repair.
    if (value.jobs === undefined && value.paused === undefined) return Object.keys(value).length === 0;
    const { jobs = [], paused = false } = value;
    return Array.isArray(jobs) && jobs.every(isStoredJob) && typeof paused === 'boolean';
  }

  apply({ jobs = [], paused }: QueueEvent): void {
    for (const job of jobs) this.jobs.set(job.id, addReasonCodes(job));
    if (paused !== undefined) this.isPaused = paused;
  }

  summarize(): QueueEvent {
    return { jobs: [...this.jobs.values()], paused: this.isPaused };
  }
}

export class FileStore implements JobStore {
  readonly #state = new QueueState();
  readonly #log: EventLog<QueueEvent>;

  /** `name` is the path of the queue's folder. */
  constructor(
    readonly name: string,
    eventsPerGeneration?: number,
  ) {
    this.#log = new EventLog(join(name, 'log'), this.#state, eventsPerGeneration);
  }

  /** Stores the job that `decide` returns, if any. `decide` is called again if another process writes first. */
  #writeJob(decide: (jobs: Map<number, QueueJob>) => QueueJob | undefined): QueueJob | undefined {
    let job: QueueJob | undefined;
    this.#log.append(() => {
      job = decide(this.#state.jobs);
      return job && { jobs: [job] };
    });
    return job;
  }

  async add(job: NewJob) {
    return this.#writeJob((jobs) => {
      if (job.key !== undefined && [...jobs.values()].some(({ key }) => key === job.key)) return undefined;
      const highestId = [...jobs.keys()].reduce((a, b) => Math.max(a, b), 0);
      return { ...job, id: highestId + 1 };
    });
  }

  async get(id: number) {
    this.#log.catchUp();
    return this.#state.jobs.get(id);
  }

  async list() {
    this.#log.catchUp();
    return [...this.#state.jobs.values()];
  }

  async update(id: number, change: (job: QueueJob) => QueueJob | undefined) {
    return this.#writeJob((jobs) => {
      const job = jobs.get(id);
      return job && change(job);
    });
  }

  async take({ worker, leaseMs, accepts }: ClaimRequest): Promise<JobClaim | undefined> {
    const token = randomUUID();
    const createLease = () => ({ token, worker, until: Date.now() + leaseMs });
    const job = this.#writeJob((jobs) => {
      if (this.#state.isPaused) return undefined;
      const candidates = [...jobs.values()].filter((job) => !isFinished(job) && accepts(job.repository.address));
      const next = pickNextJob(candidates, (id) => jobs.get(id), Date.now());
      return next && claimJob(next, createLease(), Date.now());
    });
    if (!job) return undefined;
    const renew = async () => {
      const renewed = await this.update(job.id, (latest) =>
        latest.lease?.token === token ? { ...latest, lease: createLease() } : undefined,
      );
      return renewed !== undefined;
    };
    return { job, token, renew, async release() {} };
  }

  async putSpec(text: string) {
    const name = computeDigest(text);
    const folder = join(this.name, 'specs');
    const path = join(folder, name);
    mkdirSync(this.name, { recursive: true, mode: 0o700 });
    if (readIfPresent(path)?.toString() !== text) replaceFile(path, text);
    syncPath(path);
    syncPath(folder);
    return name;
  }

  async getSpec(name: string) {
    const path = join(this.name, 'specs', name);
    const text = readIfPresent(path)?.toString();
    if (text !== undefined && computeDigest(text) === name) return text;
    const problem = text === undefined ? 'missing' : 'damaged';
    throw new UnrecoverableJobError(
      `${path}, which holds this job’s preset and task, is ${problem}. Restore it and retry the job, or add the job again.`,
    );
  }

  async isPaused() {
    this.#log.catchUp();
    return this.#state.isPaused;
  }

  async setPaused(paused: boolean) {
    this.#log.append(() => ({ paused }));
  }

  async listWarnings() {
    return [];
  }

  async close() {}
}
