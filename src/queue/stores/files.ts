// The queue of one machine: files, and no server.

import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { readIfPresent, replaceFile, syncPath } from '../../base/files.js';
import { isObject } from '../../base/json.js';
import { Unrecoverable } from '../errors.js';
import { isFinished, type Job, type NewJob, nextJob, taken } from '../job.js';
import type { Claim, JobStore, Taker } from '../store.js';
import { EventLog } from './event-log.js';
import { isJob } from './records.js';

/** Each job stands whole, in place of what it was. */
interface Event {
  jobs?: Job[];
  paused?: boolean;
}

function isEvent(value: unknown): value is Event {
  if (!isObject(value)) return false;
  const { jobs = [], paused = false, ...unknownFields } = value;
  const isEmpty = value.jobs === undefined && value.paused === undefined;
  if (isEmpty) return Object.keys(unknownFields).length === 0;
  return Array.isArray(jobs) && jobs.every(isJob) && typeof paused === 'boolean';
}

export class FileStore implements JobStore {
  readonly #jobs = new Map<number, Job>();
  readonly #log: EventLog<Event>;
  #paused = false;

  constructor(
    readonly name: string,
    eventsPerGeneration?: number,
  ) {
    const apply = ({ jobs = [], paused = this.#paused }: Event) => {
      for (const job of jobs) this.#jobs.set(job.id, job);
      this.#paused = paused;
    };
    const clear = () => {
      this.#jobs.clear();
      this.#paused = false;
    };
    const summary = () => ({ jobs: [...this.#jobs.values()], paused: this.#paused });
    this.#log = new EventLog(join(name, 'log'), { clear, isEvent, apply, summary }, eventsPerGeneration);
  }

  #write(decide: () => Job | undefined): Job | undefined {
    let job: Job | undefined;
    this.#log.append(() => {
      job = decide();
      return job && { jobs: [job] };
    });
    return job;
  }

  async add(job: NewJob) {
    const isKnown = () => job.key !== undefined && [...this.#jobs.values()].some(({ key }) => key === job.key);
    const lastId = () => [...this.#jobs.keys()].reduce((a, b) => Math.max(a, b), 0);
    return this.#write(() => (isKnown() ? undefined : { ...job, id: lastId() + 1 }));
  }

  async get(id: number) {
    this.#log.catchUp();
    return this.#jobs.get(id);
  }

  async list() {
    this.#log.catchUp();
    return [...this.#jobs.values()];
  }

  async update(id: number, change: (job: Job) => Job | undefined) {
    return this.#write(() => {
      const job = this.#jobs.get(id);
      return job && change(job);
    });
  }

  async take({ worker, leaseMs, accepts }: Taker): Promise<Claim | undefined> {
    const token = randomUUID();
    const lease = () => ({ token, worker, until: Date.now() + leaseMs });
    const job = this.#write(() => {
      const all = this.#paused
        ? []
        : [...this.#jobs.values()].filter((job) => !isFinished(job) && accepts(job.repository.address));
      const next = nextJob(all, (id) => this.#jobs.get(id), Date.now());
      return next && taken(next, lease(), Date.now());
    });
    if (!job) return undefined;
    const renewed = (now: Job) => (now.lease?.token === token ? { ...now, lease: lease() } : undefined);
    return { job, token, renew: async () => (await this.update(job.id, renewed)) !== undefined, async release() {} };
  }

  async putSpec(text: string) {
    const path = join(this.name, 'specs', digestOf(text));
    mkdirSync(this.name, { recursive: true, mode: 0o700 });
    if (readIfPresent(path)?.toString() !== text) replaceFile(path, text);
    for (const written of [path, join(this.name, 'specs')]) syncPath(written);
    return digestOf(text);
  }

  async getSpec(name: string) {
    const path = join(this.name, 'specs', name);
    const text = readIfPresent(path)?.toString();
    if (text !== undefined && digestOf(text) === name) return text;
    throw new Unrecoverable(
      `${path}, which holds this job’s preset and task, is ${text === undefined ? 'missing' : 'damaged'}. Restore it and retry the job, or add the job again.`,
    );
  }

  async isPaused() {
    this.#log.catchUp();
    return this.#paused;
  }

  async setPaused(paused: boolean) {
    this.#log.append(() => ({ paused }));
  }

  async warnings() {
    return [];
  }

  async close() {}
}
