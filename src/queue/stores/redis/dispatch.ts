// BullMQ hands out the turns at a job: it has the order, the delays, the schedules and the locks.
// There is a queue for each repository, so that a worker takes only from those that it is allowed.

import { type Job as BullJob, Queue, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { digestOf } from '../../../base/digest.js';
import type { Job } from '../../job.js';

/** `turn` is absent from a schedule's tick. */
export type Ticket = BullJob<{ id: number; turn?: number }>;

/** BullMQ has 2,097,152 priorities. Each of ours gets a range of them, in which the earlier job goes first. */
const RANGE = 400_000;

/** BullMQ's version check needs INFO, which an ACL may forbid. */
const SHARED_OPTIONS = { prefix: 'hats', skipVersionCheck: true };

/** Changes whenever a job stops running or starts to wait, so a ticket from before that is known to be stale. */
const turnOf = ({ history }: Job) => history.findLastIndex(({ state }) => state !== 'running');

/** A schedule's tick takes a job that is running only if it is that very tick, back from a worker that has died. */
export function isDue({ data, attemptsStarted }: Ticket, job: Job): boolean {
  if (!['queued', 'delayed', 'running'].includes(job.state)) return false;
  return data.turn === undefined ? job.state !== 'running' || attemptsStarted > 1 : data.turn === turnOf(job);
}

export class Dispatcher {
  readonly #queues = new Map<string, Queue>();
  readonly #workers = new Map<string, Worker>();

  constructor(private readonly connection: Redis) {}

  #queueOf(address: string): Queue {
    const queue =
      this.#queues.get(address) ??
      new Queue(digestOf(address), { ...SHARED_OPTIONS, connection: this.connection }).on('error', () => {});
    this.#queues.set(address, queue);
    return queue;
  }

  /** Safe to do twice. */
  async offer(job: Job): Promise<void> {
    const { id, schedule, notBefore = 0, state } = job;
    const queue = this.#queueOf(job.repository.address);
    const opts = { priority: (job.priority - 1) * RANGE + Math.min(id, RANGE), removeOnComplete: true };
    if (schedule && state === 'delayed') {
      const repeat = { pattern: schedule.cron, tz: schedule.zone, startDate: notBefore - 1 };
      if (!(await queue.getJobScheduler(`job-${id}`)))
        await queue.upsertJobScheduler(`job-${id}`, repeat, { data: { id }, opts });
      return;
    }
    const turn = turnOf(job);
    await queue.add(
      'turn',
      { id, turn },
      { ...opts, jobId: `${id}-${turn}`, delay: Math.max(0, notBefore - Date.now()) },
    );
  }

  async endSchedule({ id, repository }: Job): Promise<void> {
    await this.#queueOf(repository.address).removeJobScheduler(`job-${id}`);
  }

  /** The best ticket of these repositories, locked with `token`. */
  async next(addresses: string[], token: string, leaseMs: number): Promise<Ticket | undefined> {
    // Each needs its worker even while the others have better jobs, as that is what finds stalled tickets.
    const headOf = async (address: string) => ({
      worker: await this.#workerOf(address, leaseMs),
      priority: addresses.length > 1 ? await this.#bestPriorityIn(address) : 0,
    });
    for (const { worker } of (await Promise.all(addresses.map(headOf))).sort((a, b) => a.priority - b.priority)) {
      const ticket = await worker.getNextJob(token, { block: false });
      if (ticket) return ticket;
    }
    return undefined;
  }

  /** A stalled ticket is back among the waiting. One that is due stays among the delayed until its queue is asked. */
  async #bestPriorityIn(address: string): Promise<number> {
    const queue = this.#queueOf(address);
    const [stalled, due, first] = await Promise.all([
      queue.getWaitingCount(),
      queue.getDelayedCount(Date.now() + 1),
      queue.getPrioritized(0, 0),
    ]);
    if (stalled > 0) return 0;
    const tickets = [...first, ...(due > 0 ? await queue.getDelayed(0, due - 1) : [])];
    return tickets.reduce((best, { priority }) => Math.min(best, priority), Number.MAX_SAFE_INTEGER);
  }

  async #workerOf(address: string, leaseMs: number): Promise<Worker> {
    const known = this.#workers.get(address);
    if (known) return known;
    const worker = new Worker(digestOf(address), null, {
      ...SHARED_OPTIONS,
      connection: this.connection,
      lockDuration: leaseMs,
      stalledInterval: Math.ceil(leaseMs / 4),
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      runRetryDelay: 1000,
    }).on('error', () => {});
    this.#workers.set(address, worker);
    await worker.startStalledCheckTimer();
    return worker;
  }

  async close(): Promise<void> {
    await Promise.allSettled([
      ...[...this.#workers.values()].map((worker) => worker.close(true)),
      ...[...this.#queues.values()].map((queue) => queue.close()),
    ]);
  }
}
