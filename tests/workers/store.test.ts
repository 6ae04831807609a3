import { execSync } from 'node:child_process';
import { expect, it, onTestFinished } from 'vitest';
import { JobQueue } from '../../src/queue/queue.js';
import { RedisStore } from '../../src/queue/stores/redis/store.js';
import { describeStore, jobLike } from '../support/jobs.js';
import { project } from '../support/project.js';
import { queued } from './queued.js';
import { freePort, startRedis } from './redis.js';

async function connect() {
  const { url } = await startRedis();
  return async () => {
    const store = await RedisStore.open(url);
    onTestFinished(() => store.close());
    return store;
  };
}

describeStore('Redis', connect);

it('saves a run only for the worker that has its job', async () => {
  const store = await (await connect())();
  await new JobQueue(store).put(jobLike());
  const claim = await store.take({ worker: 'w', leaseMs: 60_000, accepts: () => true });
  const files = (text) => new Map([['a', Buffer.from(text, 'latin1')]]);
  expect(await store.savedRuns.save(claim, files('\xff\0'))).toBe(true);
  expect(await store.savedRuns.save({ ...claim, token: 'stale' }, files('stale'))).toBe(false);
  expect(await store.savedRuns.load(claim.job)).toEqual(files('\xff\0'));
});

it('says what is wrong with a Redis, and never its password', async () => {
  const app = project();
  const { url } = await startRedis({ settings: ['--requirepass', 'right-word'] });
  const said = async (password, code, ...args) => {
    const { stdout, stderr } = await app.hats([...args, '--queue', url.replace('//', `//:${password}@`)], code);
    expect(stdout + stderr).not.toContain(password);
    return stderr;
  };
  expect(await said('wrong-word', 1, 'queue')).toContain('Check the password');
  expect(await said('right-word', 1, 'worker')).toContain('--allow');
  expect(await said('right-word', 0, 'worker', '--allow', '*', '--until-empty')).toContain('no append-only file');
  const down = `redis://127.0.0.1:${await freePort()}`;
  expect((await app.hats(['queue', 'list', '--queue', down], 1)).stderr).toContain('Check that Redis is running');
});

it('refuses a URL that it cannot read, and a database that Redis does not have', async () => {
  const app = project();
  const { url } = await startRedis();
  const said = async (queue, code = 1) => (await app.hats(['queue', '--queue', queue], code)).stderr;
  await said(`${url}/15`, 0);
  for (const database of ['16', 'jobs']) expect(await said(`${url}/${database}`)).toContain('number of a database');
  expect(await said(url.replace('//', '//:50%off@'))).toContain('percent-encode');
});

it('says why a Redis refuses a change', async () => {
  const app = project();
  const { url } = await startRedis({ settings: ['--maxmemory', '1'] });
  expect((await app.hats(['queue', 'pause', '--queue', url], 1)).stderr).toMatch(/queue at redis.*OOM/);
});

const redisCli = (url, command) => execSync(`redis-cli -u ${url} ${command}`, { encoding: 'utf8' });

it('works without INFO, silently, and exits 1 without a command that it needs', async () => {
  const app = await queued('Redis', {});
  redisCli(app.env.HATS_QUEUE, 'ACL SETUSER default -info');
  await app.add('One');
  expect((await app.drain()).stderr).not.toMatch(/warning|INFO/i);
  expect(await app.states()).toEqual(['done']);
  redisCli(app.env.HATS_QUEUE, 'ACL SETUSER default -smembers');
  expect((await app.hats(app.worker(), 1)).stderr).toContain('NOPERM');
  redisCli(app.env.HATS_QUEUE, 'ACL SETUSER default -hgetall');
  expect((await app.hats(app.worker('--detach'), 1)).stderr).toContain('NOPERM');
});

it.each([1, 2])('names damaged job %i, and the advised command loses no other and frees no id', async (id) => {
  const app = await queued('Redis', {});
  for (const task of ['One', 'Two']) await app.add(task);
  redisCli(app.env.HATS_QUEUE, `HSET hats:jobs ${id} '{"id":'`);
  const { stderr } = await app.hats(app.worker(), 1);
  expect(stderr).toContain(`Job ${id} is damaged in the hash hats:jobs`);
  redisCli(app.env.HATS_QUEUE, stderr.trim().split('\n').at(-1));
  await app.add('Three');
  await app.drain();
  expect(await app.jobs()).toMatchObject([3 - id, 3].map((id) => ({ id, state: 'done' })));
});
