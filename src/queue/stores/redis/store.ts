// The queue that many machines share. Each job is a JSON record that hats owns, and BullMQ only decides who runs next.
// A change to a job also puts its id in an outbox, atomically. The id stays there until BullMQ has been updated.
import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { computeDigest } from '../../../base/digest.js';
import { getErrorMessage, HatsError } from '../../../base/errors.js';
import { parseJsonObject } from '../../../base/json.js';
import { waitAtMost } from '../../../base/time.js';
import { UnrecoverableJobError } from '../../errors.js';
import { claimJob, isFinished, loadParents, type NewJob, type QueueJob, refreshJob } from '../../job.js';
import type { ClaimRequest, JobClaim, JobStore, SavedRuns } from '../../store.js';
import { addReasonCodes, isStoredJob } from '../records.js';
import { connectToRedis } from './connect.js';
import { Dispatcher, isTicketValid } from './dispatch.js';
import { ADD_JOB, KEYS, MARK_DISPATCHED, REPLACE_JOB, SAVE_RUN } from './scripts.js';

/** How long Redis keeps the saved run of a job that is done. */
const KEEP_RUN_SECONDS = 30 * 86_400;
const OUTBOX_BATCH_SIZE = 100;
const CLOSE_TIMEOUT_MS = 2000;

export class RedisStore implements JobStore {
  readonly #dispatcher: Dispatcher;
  #cachedList?: { changes: string | null; jobs: QueueJob[] };

  private constructor(
    private readonly redis: Redis,
    readonly name: string,
  ) {
    this.#dispatcher = new Dispatcher(redis);
  }

  static async open(url: string): Promise<RedisStore> {
    const { redis, name } = await connectToRedis(url);
    return new RedisStore(redis, name);
  }

  readonly savedRuns: SavedRuns = {
    save: async ({ job, token }, files) => {
      const namesAndContents = [...files].flat();
      const reply = await this.redis.call('eval', [SAVE_RUN, 1, KEYS.run(job.id), job.id, token, ...namesAndContents]);
      return reply === 1;
    },
    load: async ({ id }) => new Map(Object.entries(await this.redis.hgetallBuffer(KEYS.run(id)))),
  };

  #parseJob(id: number | string, text: string): QueueJob {
    const job = parseJsonObject(text);
    if (isStoredJob(job)) return addReasonCodes(job);
    throw new HatsError(
      `Job ${id} is damaged in the hash ${KEYS.jobs} of ${this.name}. Repair its JSON, or continue without that one job by running this in redis-cli:\n  HDEL ${KEYS.jobs} ${id}`,
    );
  }

  async add(job: NewJob) {
    const id = Number(await this.redis.eval(ADD_JOB, 0, JSON.stringify(job), job.key ?? '', job.repository.address));
    const isDuplicate = id === 0;
    if (isDuplicate) return undefined;
    await this.#tryDispatch(id);
    return { ...job, id };
  }

  async get(id: number) {
    const text = await this.redis.hget(KEYS.jobs, String(id));
    return text === null ? undefined : this.#parseJob(id, text);
  }

  async list() {
    const changes = await this.redis.get(KEYS.changes);
    if (this.#cachedList?.changes !== changes) {
      const jobs = Object.entries(await this.redis.hgetall(KEYS.jobs)).map(([id, text]) => this.#parseJob(id, text));
      this.#cachedList = { changes, jobs: jobs.sort((a, b) => a.id - b.id) };
    }
    return this.#cachedList.jobs;
  }

  async update(id: number, change: (job: QueueJob) => QueueJob | undefined) {
    for (;;) {
      const before = await this.redis.hget(KEYS.jobs, String(id));
      if (before === null) return undefined;
      const job = change(this.#parseJob(id, before));
      if (!job) return undefined;
      const isReplaced = await this.redis.eval(REPLACE_JOB, 0, id, before, JSON.stringify(job));
      if (!isReplaced) continue;
      await this.#tryDispatch(id);
      return job;
    }
  }

  /** A failure loses nothing: the job stays in the outbox, and the next worker that polls dispatches it. */
  #tryDispatch = (id: number) => this.#dispatch(id).catch(() => {});

  /** Updates BullMQ, and the jobs that wait for this one, to match the job's state. */
  async #dispatch(id: number): Promise<void> {
    const text = await this.redis.hget(KEYS.jobs, String(id));
    if (text === null) {
      await this.redis.srem(KEYS.outbox, id);
      return;
    }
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
    await this.redis.eval(MARK_DISPATCHED, 0, id, text);
  }

  async #unblock(blocked: QueueJob | undefined): Promise<void> {
    if (blocked?.state !== 'blocked') return;
    const findJob = await loadParents(blocked, (id) => this.get(id));
    await this.update(blocked.id, (job) => {
      if (job.state !== 'blocked') return undefined;
      const refreshed = refreshJob(job, findJob, Date.now());
      return refreshed.state === 'blocked' ? undefined : refreshed;
    });
  }

  async take({ worker, leaseMs, accepts }: ClaimRequest): Promise<JobClaim | undefined> {
    const [isPaused, undispatchedIds, addresses] = await Promise.all([
      this.isPaused(),
      this.redis.srandmember(KEYS.outbox, OUTBOX_BATCH_SIZE),
      this.redis.smembers(KEYS.repositories),
    ]);
    for (const id of undispatchedIds) await this.#tryDispatch(Number(id));
    if (isPaused) return undefined;
    for (;;) {
      const token = randomUUID();
      const ticket = await this.#dispatcher.takeTicket(addresses.filter(accepts), token, leaseMs);
      if (!ticket) return undefined;
      const { id } = ticket.data;
      const job = await this.update(id, (latest) =>
        isTicketValid(ticket, latest) && accepts(latest.repository.address)
          ? claimJob(latest, { token, worker, until: Date.now() + leaseMs }, Date.now())
          : undefined,
      );
      const release = async () => {
        // A failure is harmless: the ticket stalls, is handed out again, and is then discarded as stale.
        await ticket.moveToCompleted(null, token, false).catch(() => {});
      };
      const renew = async () =>
        (await ticket.extendLock(token, leaseMs)) === 1 && (await this.get(id))?.lease?.token === token;
      if (job) return { job, token, renew, release };
      await release();
    }
  }

  async putSpec(text: string) {
    await this.redis.hset(KEYS.specs, computeDigest(text), text);
    return computeDigest(text);
  }

  async getSpec(name: string) {
    const text = await this.redis.hget(KEYS.specs, name);
    if (text !== null && computeDigest(text) === name) return text;
    throw new UnrecoverableJobError(
      `${this.name} has lost this job’s preset and task (${name} in the hash ${KEYS.specs}). Add the job again.`,
    );
  }

  async isPaused() {
    return (await this.redis.get(KEYS.paused)) === 'true';
  }

  async setPaused(paused: boolean) {
    await this.redis.set(KEYS.paused, String(paused));
  }

  async listWarnings() {
    // A hosted Redis may forbid or rename INFO, which is needed only for these warnings.
    const info = await this.redis.info().catch((error) => {
      if (/NOPERM|unknown command/i.test(getErrorMessage(error))) return '';
      throw error;
    });
    const warnings: string[] = [];
    if (/^aof_enabled:0/m.test(info))
      warnings.push(`${this.name} keeps no append-only file, so a restart of it loses jobs. Set "appendonly yes".`);
    if (/^maxmemory_policy:(?!noeviction)/m.test(info))
      warnings.push(`${this.name} may evict jobs when it is full. Set "maxmemory-policy noeviction".`);
    return warnings;
  }

  async close() {
    await waitAtMost(CLOSE_TIMEOUT_MS, this.#dispatcher.close());
    this.redis.disconnect();
  }
}
