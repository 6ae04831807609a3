// The queue of one machine: files, and no server.

import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { replaceFile, syncPath } from '../../base/files.js';
import { isFinished, type Job, type NewJob, nextJob, taken } from '../job.js';
import type { Claim, JobStore, Taker } from '../store.js';
import { EventLog } from './event-log.js';
import { checked } from './records.js';

/** Each job stands whole, in place of what it was. */
interface Event {
  jobs?: Job[];
  paused?: boolean;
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
      for (const job of jobs) this.#jobs.set(job.id, checked(job));
      this.#paused = paused;
    };
    const clear = () => {
      this.#jobs.clear();
      this.#paused = false;
    };
    const summary = () => ({ jobs: [...this.#jobs.values()], paused: this.#paused });
    this.#log = new EventLog(join(name, 'log'), { clear, apply, summary }, eventsPerGeneration);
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
    if (!existsSync(path)) replaceFile(path, text);
    for (const written of [path, join(this.name, 'specs')]) syncPath(written);
    return digestOf(text);
  }

  async getSpec(name: string) {
    return readFileSync(join(this.name, 'specs', name), 'utf8');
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
