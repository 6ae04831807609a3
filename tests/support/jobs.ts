import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { finishTurn } from '../../src/queue/job.js';
import { JobQueue } from '../../src/queue/queue.js';
import { until as untilInRealTime } from './project.js';

/** What `JobQueue.put` takes. */
export const jobLike = (more = {}) => ({
  title: 'A job',
  repository: { address: '/a', prefix: '' },
  backends: ['claude'],
  spec: {},
  priority: 3,
  after: [],
  maxAttempts: 2,
  backoffMs: 300,
  ...more,
});

/** A queued job, as a store returns it. */
export const storedJob = (fields = {}) => ({
  ...jobLike(),
  id: 1,
  state: 'queued',
  code: 'waiting-for-worker',
  reason: 'It waits for a worker.',
  history: [],
  attempts: 0,
  failures: 0,
  messages: [],
  ...fields,
});

/** Moves the fake clock forward until `check` returns something. */
async function untilInFakeTime(check) {
  for (let step = 0; step < 400; step++) {
    const result = await check();
    if (result) return result;
    vi.setSystemTime(Date.now() + 100);
  }
  throw new Error('The condition did not hold within 40 seconds.');
}

/**
 * Tests what every store must do. `connect` creates an empty queue, and returns a function that opens it.
 * Set `fakeClock` for a store that has no clock but this process's.
 */
export function describeStore(name, connect, { fakeClock = false } = {}) {
  const until = fakeClock ? untilInFakeTime : untilInRealTime;
  const taker = (more = {}) => ({ worker: 'w', leaseMs: 60_000, accepts: () => true, ...more });
  async function setUp() {
    if (fakeClock) vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const open = await connect();
    const queue = new JobQueue(await open());
    const { store } = queue;
    const add = async (more = {}) => (await queue.put(jobLike(more)))?.id;
    const end = async (claim, kind) => {
      await store.update(claim.job.id, (job) =>
        finishTurn(job, { kind, code: kind === 'done' ? 'completed' : 'failed', reason: kind }, Date.now()),
      );
      await claim.release();
    };
    return { open, queue, store, add, end, take: (more = {}) => store.take(taker(more)) };
  }

  describe(`the store on ${name}`, () => {
    it('gives jobs by priority and then in order, across repositories, and only those accepted', async () => {
      const { add, take } = await setUp();
      for (const [priority, address] of [
        [3, '/a'],
        [1, '/b'],
        [3, '/b'],
        [1, '/c'],
        [2, '/a'],
      ])
        await add({ priority, repository: { address, prefix: '' } });
      const order = [];
      for (let n = 0; n < 5; n++) order.push((await take({ accepts: (address) => address !== '/c' }))?.job.id);
      expect(order).toEqual([2, 5, 1, 3, undefined]);
    });

    it('gives a job whose time has come its place by priority, across repositories', async () => {
      const { add, take } = await setUp();
      const notBefore = Date.now() + 1000;
      for (const [priority, address, more] of [
        [5, '/a', { notBefore }],
        [2, '/b'],
        [4, '/c'],
        [1, '/c', { notBefore }],
      ])
        await add({ priority, repository: { address, prefix: '' }, ...more });
      await until(() => Date.now() > notBefore + 500);
      const order = [];
      for (let n = 0; n < 4; n++) order.push((await take())?.job.id);
      expect(order).toEqual([4, 2, 3, 1]);
    });

    it('hands over a dead worker’s job, though another repository always has work', async () => {
      const { add, take, end } = await setUp();
      await add();
      await take({ leaseMs: 1000 });
      const again = await until(async () => {
        await add({ priority: 1, repository: { address: '/b', prefix: '' } });
        const claim = await take({ leaseMs: 1000 });
        return claim.job.id === 1 ? claim : end(claim, 'done');
      });
      expect(again.job.attempts).toBe(1);
    });

    it('gives each job to one of many takers, and loses none of many changes', async () => {
      const { open, add, store } = await setUp();
      const stores = await Promise.all([open(), open(), open()]);
      await Promise.all(Array.from({ length: 12 }, () => add()));
      const claims = await Promise.all(Array.from({ length: 15 }, (_, n) => stores[n % 3].take(taker())));
      expect(claims.flatMap((claim) => claim?.job.id ?? []).sort((a, b) => a - b)).toEqual(
        Array.from({ length: 12 }, (_, n) => n + 1),
      );
      await Promise.all(
        Array.from({ length: 30 }, (_, n) =>
          stores[n % 3].update(1, (job) => ({ ...job, failures: job.failures + 1 })),
        ),
      );
      expect((await store.get(1)).failures).toBe(30);
    });

    it('holds a job for both its parents, through a death and a retry', async () => {
      const { queue, add, take, end } = await setUp();
      const child = await add({ after: [await add(), await add()] });
      await end(await take(), 'done');
      await end(await take(), 'dead');
      expect([await take(), (await queue.get(child)).reason]).toEqual([undefined, 'It waits for job 2 (dead).']);
      await queue.retry(2);
      await end(await take(), 'done');
      expect((await take()).job.history.map(({ state }) => state)).toEqual(['blocked', 'queued', 'running']);
    });

    it('tries a failed job again after its backoff, as often as it may', async () => {
      const { queue, add, take, end } = await setUp();
      await add();
      await end(await take(), 'failed');
      const { notBefore } = await queue.get(1);
      const again = await until(take);
      expect(again.job.history.at(-1).at).toBeGreaterThanOrEqual(notBefore);
      await end(again, 'failed');
      expect(await queue.get(1)).toMatchObject({ state: 'dead', attempts: 2 });
    });

    it('hands over a job whose lease has run out, at no attempt, and refuses the first holder', async () => {
      const { add, take } = await setUp();
      await add();
      const first = await take({ leaseMs: 1000 });
      expect([await first.renew(), await take()]).toEqual([true, undefined]);
      const second = await until(take);
      expect([second.job.attempts, await first.renew(), await second.renew()]).toEqual([1, false, true]);
    });

    it('gives a schedule to no second worker while its last tick is at work, unless that one has died', async () => {
      const { add, take } = await setUp();
      await add({ schedule: { cron: '* * * * * *', zone: 'UTC', ticks: 0 }, notBefore: Date.now() + 500 });
      const first = await until(() => take({ leaseMs: 4000 }));
      const { at } = first.job.history.at(-1);
      const second = await until(() => take({ leaseMs: 4000 }));
      expect(second.job.history.at(-1).at).toBeGreaterThanOrEqual(at + 3000);
    });

    it('gives nothing that is cancelled or paused, and adds a key once', async () => {
      const { queue, store, add, take } = await setUp();
      expect([await add({ key: 'k' }), await add({ key: 'k' }), await add(), await add()]).toEqual([
        1,
        undefined,
        2,
        3,
      ]);
      await queue.cancel(1);
      await queue.setPaused(2, true);
      await store.setPaused(true);
      expect(await take()).toBeUndefined();
      await store.setPaused(false);
      expect([(await take()).job.id, await take()]).toEqual([3, undefined]);
      await queue.setPaused(2, false);
      expect((await take()).job.id).toBe(2);
    });

    it('refuses a change that is not legal, and a job of a newer version', async () => {
      const { queue, store, add, take, end } = await setUp();
      await add();
      await end(await take(), 'done');
      await expect(queue.cancel(1)).rejects.toThrow('Job 1 is done, so it cannot be cancelled');
      await expect(queue.get(9)).rejects.toThrow('There is no job 9');
      await store.update(1, (job) => ({ ...job, version: 2 }));
      await expect(queue.list()).rejects.toThrow('newer hats');
    });
  });
}
