import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { JobQueue } from '../../src/queue/queue.js';
import { FileStore } from '../../src/queue/stores/files.js';
import { jobLike } from '../support/jobs.js';
import { runCommandsInProcess } from '../support/project.js';
import { scratchFolder } from '../support/scratch.js';
import { queuedInProcess } from './in-process.js';

runCommandsInProcess();

/** Five jobs. The first file of generation 2 holds A, B and C, and the next two hold D and E. */
async function fiveJobs() {
  const folder = scratchFolder();
  const open = () => new JobQueue(new FileStore(folder, 4));
  for (const title of 'ABCDE') await open().put(jobLike({ title }));
  const titles = async () => (await open().list()).map(({ id, title }) => `${id}${title}`).join(' ');
  /** Checks that the error names the file and that no job can be added, and then runs the command that it advises. */
  async function recover(file) {
    const { message } = await open()
      .list()
      .catch((error) => error);
    expect(message).toContain(`${file} is `);
    await expect(open().put(jobLike())).rejects.toThrow(message);
    execSync(message.split('\n').at(-1));
  }
  return { log: `${folder}/log/2`, open, titles, recover };
}

const rewrite = (from, to) => (file) => fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));
const DAMAGE = {
  missing: fs.rmSync,
  empty: fs.truncateSync,
  'a job without a repository': rewrite('"repository"', '"x"'),
  'a job in an unknown state': rewrite(/"queued"/g, '"x"'),
  'an event without its jobs': rewrite(/.*/, '{"x":1}'),
};

describe.each(Object.keys(DAMAGE))('a file of the log that is %s', (kind) => {
  it.each([0, 1, 2])('at position %i is named, and the advised command brings back every job', async (position) => {
    const { log, open, titles, recover } = await fiveJobs();
    DAMAGE[kind](`${log}/${position}`);
    await recover(`${log}/${position}`);
    await open().put(jobLike({ title: 'F' }));
    expect(await titles()).toBe('1A 2B 3C 4D 5E 6F');
  });
});

it.each([
  [0, '4D 5E 6F'],
  [1, '1A 2B 3C 5E 6F'],
])('without a copy, missing file %i costs only what it held', async (position, left) => {
  const { log, open, titles, recover } = await fiveJobs();
  execSync(`rm .copy-* ${position}`, { cwd: log });
  await recover(`${log}/${position}`);
  await open().put(jobLike({ title: 'F' }));
  expect(await titles()).toBe(left);
});

describe('a worker', () => {
  const queueOf = (app) => `${app.outside}/.local/state/hats/queue`;

  it.each([[[]], [['--detach']]])('exits 1 on a damaged log, with the flags %j', async (flags) => {
    const app = await queuedInProcess();
    await app.addJob('One');
    fs.truncateSync(`${queueOf(app)}/log/1/1`);
    expect((await app.hats(['worker', ...flags], 1)).stderr).toContain('log/1/1 is damaged');
  });

  it('names a missing spec without retrying, and runs the other jobs', async () => {
    const app = await queuedInProcess();
    await app.addJob('One');
    const spec = app.sh(`ls ${queueOf(app)}/specs/*`);
    fs.rmSync(spec);
    await app.addJob('Two');
    await app.drain();
    expect(await app.jobs()).toMatchObject([
      { state: 'dead', attempts: 1, reason: expect.stringContaining(spec) },
      { state: 'done' },
    ]);
  });
});
