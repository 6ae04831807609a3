// BullMQ decides which worker runs which job next: it handles the order, the delays, the schedules and the locks.
// Its entries are called tickets here. A ticket only points at a hats job, and entitles its holder to one turn at it,
// which lasts from claiming the job to giving it up.
// Each repository has a BullMQ queue of its own, so that a worker takes tickets only for the repositories it accepts.
import { type Job as BullJob, Queue as BullQueue, Worker as BullWorker } from 'bullmq';
import type { Redis } from 'ioredis';
import { computeDigest } from '../../../base/digest.js';
import type { QueueJob } from '../../job.js';

/** The ticket for a schedule's tick has no `turn`. */
type Ticket = BullJob<{ id: number; turn?: number }>;

/** BullMQ has 2,097,152 priorities. Each priority of hats gets a range of them, in which a lower id goes first. */
const PRIORITY_RANGE = 400_000;

/** BullMQ's version check needs INFO, which an ACL may forbid. */
const SHARED_OPTIONS = { prefix: 'hats', skipVersionCheck: true };

/** This number changes whenever a job stops running or starts to wait, which makes its earlier tickets stale. */
const getTurnNumber = ({ history }: QueueJob) => history.findLastIndex(({ state }) => state !== 'running');

/** Says whether the ticket still entitles its holder to claim the job. */
export function isTicketValid({ data, attemptsStarted }: Ticket, job: QueueJob): boolean {
  if (!['queued', 'delayed', 'running'].includes(job.state)) return false;
  if (data.turn !== undefined) return data.turn === getTurnNumber(job);
  // A tick may claim a running schedule only if it is the same tick, handed out again because its worker died.
  return job.state !== 'running' || attemptsStarted > 1;
}

export class Dispatcher {
  readonly #queues = new Map<string, BullQueue>();
  readonly #workers = new Map<string, BullWorker>();

  constructor(private readonly connection: Redis) {}

  #getQueue(address: string): BullQueue {
    const existing = this.#queues.get(address);
    if (existing) return existing;
    const queue = new BullQueue(computeDigest(address), { ...SHARED_OPTIONS, connection: this.connection });
    queue.on('error', () => {});
    this.#queues.set(address, queue);
    return queue;
  }

  /** Creates the ticket for a waiting job, or the scheduler for a schedule. Calling it twice is harmless. */
  async offer(job: QueueJob): Promise<void> {
    const { id, schedule, notBefore = 0, state } = job;
    const queue = this.#getQueue(job.repository.address);
    const opts = {
      priority: (job.priority - 1) * PRIORITY_RANGE + Math.min(id, PRIORITY_RANGE),
      removeOnComplete: true,
    };
    if (schedule && state === 'delayed') {
      // BullMQ's first tick is strictly after `startDate`, and `notBefore` is itself the time of a tick.
      const repeat = { pattern: schedule.cron, tz: schedule.zone, startDate: notBefore - 1 };
      if (!(await queue.getJobScheduler(`job-${id}`)))
        await queue.upsertJobScheduler(`job-${id}`, repeat, { data: { id }, opts });
      return;
    }
    const turn = getTurnNumber(job);
    await queue.add(
      'turn',
      { id, turn },
      { ...opts, jobId: `${id}-${turn}`, delay: Math.max(0, notBefore - Date.now()) },
    );
  }

  async endSchedule({ id, repository }: QueueJob): Promise<void> {
    await this.#getQueue(repository.address).removeJobScheduler(`job-${id}`);
  }

  /** Takes the ticket with the best priority among these repositories, and locks it with `token`. */
  async takeTicket(addresses: string[], token: string, leaseMs: number): Promise<Ticket | undefined> {
    // Every repository needs a BullMQ worker, even while others have better jobs, because it recovers stalled tickets.
    const inspectQueue = async (address: string) => ({
      worker: await this.#getWorker(address, leaseMs),
      priority: addresses.length > 1 ? await this.#findBestPriority(address) : 0,
    });
    const queues = await Promise.all(addresses.map(inspectQueue));
    for (const { worker } of queues.sort((a, b) => a.priority - b.priority)) {
      const ticket = await worker.getNextJob(token, { block: false });
      if (ticket) return ticket;
    }
    return undefined;
  }

  /**
   * Looks in three of BullMQ's lists. A stalled ticket returns to "waiting", and goes before all others. A ticket whose
   * delay is over stays in "delayed" until a ticket is taken from its queue. The rest are in "prioritized".
   */
  async #findBestPriority(address: string): Promise<number> {
    const queue = this.#getQueue(address);
    const [stalledCount, dueCount, prioritized] = await Promise.all([
      queue.getWaitingCount(),
      // This counts the tickets that are due strictly before the given time, so adding 1 includes those due now.
      queue.getDelayedCount(Date.now() + 1),
      queue.getPrioritized(0, 0),
    ]);
    if (stalledCount > 0) return 0;
    const due = dueCount > 0 ? await queue.getDelayed(0, dueCount - 1) : [];
    return [...prioritized, ...due].reduce((best, { priority }) => Math.min(best, priority), Number.MAX_SAFE_INTEGER);
  }

  async #getWorker(address: string, leaseMs: number): Promise<BullWorker> {
    const existing = this.#workers.get(address);
    if (existing) return existing;
    const worker = new BullWorker(computeDigest(address), null, {
      ...SHARED_OPTIONS,
      connection: this.connection,
      lockDuration: leaseMs,
      stalledInterval: Math.ceil(leaseMs / 4),
      // A ticket "stalls" when its lock expires. BullMQ must hand it out again however often that happens.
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
