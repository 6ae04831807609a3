// The queue of many machines. A job's state is hats's own record; BullMQ only says whose turn it is.

import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { digestOf } from '../../../base/digest.js';
import { HatsError, messageOf } from '../../../base/errors.js';
import { parseObject } from '../../../base/json.js';
import { within } from '../../../base/time.js';
import { Unrecoverable } from '../../errors.js';
import { current, findParents, isFinished, type Job, type NewJob, taken } from '../../job.js';
import type { Claim, JobStore, SavedRuns, Taker } from '../../store.js';
import { isJob } from '../records.js';
import { connect } from './connect.js';
import { Dispatcher, isDue } from './dispatch.js';
import { ADD, DISPATCHED, KEYS, REPLACE, SAVE_RUN } from './scripts.js';

const KEEP_RUN_SECONDS = 30 * 86_400;

export class RedisStore implements JobStore {
  readonly #dispatcher: Dispatcher;
  #listed?: { changes: string | null; jobs: Job[] };

  private constructor(
    private readonly redis: Redis,
    readonly name: string,
  ) {
    this.#dispatcher = new Dispatcher(redis);
  }

  static async open(url: string): Promise<RedisStore> {
    const { redis, name } = await connect(url);
    return new RedisStore(redis, name);
  }

  readonly savedRuns: SavedRuns = {
    save: async ({ job, token }, files) =>
      (await this.redis.call('eval', [SAVE_RUN, 1, KEYS.run(job.id), job.id, token, ...[...files].flat()])) === 1,
    load: async ({ id }) => new Map(Object.entries(await this.redis.hgetallBuffer(KEYS.run(id)))),
  };

  #parseJob(id: number | string, text: string): Job {
    const job = parseObject(text);
    if (isJob(job)) return job;
    throw new HatsError(
      `Job ${id} is damaged in the hash ${KEYS.jobs} of ${this.name}. Repair its JSON, or go on without that one job by running this in redis-cli:\n  HDEL ${KEYS.jobs} ${id}`,
    );
  }

  async add(job: NewJob) {
    const id = Number(await this.redis.eval(ADD, 0, JSON.stringify(job), job.key ?? '', job.repository.address));
    if (id === 0) return undefined;
    await this.#tryDispatch(id);
    return { ...job, id };
  }

  async get(id: number) {
    const text = await this.redis.hget(KEYS.jobs, String(id));
    return text === null ? undefined : this.#parseJob(id, text);
  }

  async list() {
    const changes = await this.redis.get(KEYS.changes);
    if (this.#listed?.changes !== changes) {
      const jobs = Object.entries(await this.redis.hgetall(KEYS.jobs)).map(([id, text]) => this.#parseJob(id, text));
      this.#listed = { changes, jobs: jobs.sort((a, b) => a.id - b.id) };
    }
    return this.#listed.jobs;
  }

  async update(id: number, change: (job: Job) => Job | undefined) {
    for (;;) {
      const before = await this.redis.hget(KEYS.jobs, String(id));
      const job = before === null ? undefined : change(this.#parseJob(id, before));
      if (!job || before === null) return undefined;
      if (!(await this.redis.eval(REPLACE, 0, id, before, JSON.stringify(job)))) continue;
      await this.#tryDispatch(id);
      return job;
    }
  }

  /** If this fails the change is safe all the same: it stays in the outbox, for the next worker that looks. */
  #tryDispatch = (id: number) => this.#dispatch(id).catch(() => {});

  async #dispatch(id: number): Promise<void> {
    const text = await this.redis.hget(KEYS.jobs, String(id));
    if (text === null) return void (await this.redis.srem(KEYS.outbox, id));
    const job = this.#parseJob(id, text);
    if (job.state === 'queued' || job.state === 'delayed') await this.#dispatcher.offer(job);
    if (job.schedule && (isFinished(job) || job.paused)) await this.#dispatcher.endSchedule(job);
    if (job.state === 'blocked') {
      for (const parent of job.after) await this.redis.sadd(KEYS.children(parent), id);
      await this.#unblock(job);
    }
    if (job.state === 'done') {
      for (const child of await this.redis.smembers(KEYS.children(id)))
        await this.#unblock(await this.get(Number(child)));
      await this.redis.expire(KEYS.run(id), KEEP_RUN_SECONDS);
    }
    await this.redis.eval(DISPATCHED, 0, id, text);
  }

  async #unblock(blocked: Job | undefined): Promise<void> {
    if (blocked?.state !== 'blocked') return;
    const find = await findParents(blocked, (id) => this.get(id));
    await this.update(blocked.id, (job) => {
      const now = job.state === 'blocked' && current(job, find, Date.now());
      return now && now.state !== 'blocked' ? now : undefined;
    });
  }

  async take({ worker, leaseMs, accepts }: Taker): Promise<Claim | undefined> {
    const [paused, pending, addresses] = await Promise.all([
      this.isPaused(),
      this.redis.srandmember(KEYS.outbox, 100),
      this.redis.smembers(KEYS.repositories),
    ]);
    for (const id of pending) await this.#tryDispatch(Number(id));
    while (!paused) {
      const token = randomUUID();
      const ticket = await this.#dispatcher.next(addresses.filter(accepts), token, leaseMs);
      if (!ticket) break;
      const { id } = ticket.data;
      const job = await this.update(id, (found) =>
        isDue(ticket, found) && accepts(found.repository.address)
          ? taken(found, { token, worker, until: Date.now() + leaseMs }, Date.now())
          : undefined,
      );
      // A ticket that is left behind stalls, comes back, and is then found to be stale.
      const release = () => ticket.moveToCompleted(null, token, false).then(noop, noop);
      const renew = async () =>
        (await ticket.extendLock(token, leaseMs)) === 1 && (await this.get(id))?.lease?.token === token;
      if (job) return { job, token, renew, release };
      await release();
    }
    return undefined;
  }

  async putSpec(text: string) {
    await this.redis.hset(KEYS.specs, digestOf(text), text);
    return digestOf(text);
  }

  async getSpec(name: string) {
    const text = await this.redis.hget(KEYS.specs, name);
    if (text !== null && digestOf(text) === name) return text;
    throw new Unrecoverable(
      `${this.name} has lost this job’s preset and task (${name} in the hash ${KEYS.specs}). Add the job again.`,
    );
  }

  async isPaused() {
    return (await this.redis.get(KEYS.paused)) === 'true';
  }

  async setPaused(paused: boolean) {
    await this.redis.set(KEYS.paused, String(paused));
  }

  async warnings() {
    // A hosted Redis may forbid or rename INFO, which is needed only for these warnings.
    const info = await this.redis.info().catch((error) => {
      if (/NOPERM|unknown command/i.test(messageOf(error))) return '';
      throw error;
    });
    return [
      /^aof_enabled:0/m.test(info) &&
        `${this.name} keeps no append-only file, so a restart of it loses jobs. Set "appendonly yes".`,
      /^maxmemory_policy:(?!noeviction)/m.test(info) &&
        `${this.name} may evict jobs when it is full. Set "maxmemory-policy noeviction".`,
    ].filter((warning) => warning !== false);
  }

  async close() {
    await within(2000, this.#dispatcher.close());
    this.redis.disconnect();
  }
}

function noop(): void {}
