// What release b51357e stored in Redis still loads, BullMQ's keys and saved runs included.
import { Redis } from 'ioredis';
import { expect, it } from 'vitest';
import { decodeContent, RELEASED_JOBS, restoreReleased } from '../support/released.js';
import { startRedis } from './redis.js';

/** BullMQ scores a delayed entry with its time multiplied by this. */
const DELAY_SCORE_FACTOR = 4096;

async function loadDump(url, dump, shiftMs) {
  const redis = new Redis(url);
  for (const [key, { type, value }] of Object.entries(dump)) {
    if (type === 'string') await redis.set(key, value);
    if (type === 'set') await redis.sadd(key, value);
    if (type === 'list') await redis.rpush(key, ...value);
    if (type === 'stream') for (const fields of value) await redis.xadd(key, '*', ...fields);
    if (type === 'hash')
      for (const [field, content] of Object.entries(value)) await redis.hset(key, field, decodeContent(content));
    if (type !== 'zset') continue;
    const shift = key.endsWith(':delayed') ? shiftMs * DELAY_SCORE_FACTOR : 0;
    for (let index = 0; index < value.length; index += 2)
      await redis.zadd(key, Number(value[index + 1]) + shift, value[index]);
  }
  redis.disconnect();
}

it('jobs load with their codes, and a worker finishes them and logs its claims, leases and saves', async () => {
  const { app, redis, shiftMs } = restoreReleased('jobs-on-redis');
  app.env.HATS_QUEUE = (await startRedis()).url;
  await loadDump(app.env.HATS_QUEUE, redis, shiftMs);
  const readJson = async (...args) => JSON.parse((await app.hats(['queue', ...args, '--json'])).stdout);
  const before = await Promise.all(RELEASED_JOBS.map((_, index) => readJson('show', String(index + 1))));
  expect(before).toMatchObject(RELEASED_JOBS);

  await app.hats(['queue', 'retry', '3']);
  app.install('scripted-agent', 'cat > /dev/null; sleep 1.2; echo 1 > last.txt; echo LOOP_COMPLETE');
  const worker = ['worker', '--until-empty', '--lease', '5s', '--allow', `${app.outside}/*`];
  const { stderr } = await app.hats(worker, 0, { env: { HATS_LOG: 'debug' } });
  const jobs = await readJson('list');
  expect(jobs.map(({ code }) => code).join(' ')).toBe('completed completed completed tick-failed completed completed');
  expect(jobs[4]).toMatchObject({ attempts: 1, run: before[4].run });
  expect(app.git('-C', '../origin.git', 'ls-tree', '--name-only', jobs[4].branch)).toBe(
    'first.txt\nhats.yml\nlast.txt',
  );

  const logged = stderr.match(/^\{.*/gm).map((line) => JSON.parse(line));
  expect(logged.filter(({ job }) => job === 5).map(({ msg }) => msg)).toEqual(
    expect.arrayContaining(['job claimed', 'lease renewed', 'run saved', 'turn ended']),
  );
});
