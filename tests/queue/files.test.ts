import fs from 'node:fs';
import { expect, it } from 'vitest';
import { JobQueue } from '../../src/queue/queue.js';
import { FileStore } from '../../src/queue/stores/files.js';
import { describeStore, jobLike } from '../support/jobs.js';
import { scratchFolder } from '../support/scratch.js';

// So few events to a generation that every case crosses several.
describeStore(
  'files',
  () => {
    const folder = scratchFolder();
    return () => new FileStore(folder, 4);
  },
  { fakeClock: true },
);

it('keeps one generation, and a writer that slept through many loses nothing', async () => {
  const folder = scratchFolder();
  const [sleeper, busy] = [0, 1].map(() => new JobQueue(new FileStore(folder, 3)));
  await sleeper.put(jobLike());
  const seen = [];
  await sleeper.store.update(1, (job) => {
    seen.push(job.priority);
    // Between its reading and its writing.
    if (seen.length === 1)
      for (let n = 0; n < 20; n++) void busy.store.update(1, (other) => ({ ...other, priority: 1 }));
    return { ...job, title: 'Renamed' };
  });
  expect([seen, fs.readdirSync(`${folder}/log`).length]).toEqual([[3, 1], 1]);
  expect(await new FileStore(folder).list()).toMatchObject([{ title: 'Renamed', priority: 1 }]);
});

it('starts afresh when its folder has been deleted, whether or not another has made it again', async () => {
  const folder = scratchFolder();
  const open = () => new JobQueue(new FileStore(folder));
  const old = open();
  for (const title of ['A', 'B']) await old.put(jobLike({ title }));
  await old.list();
  fs.rmSync(folder, { recursive: true });
  for (const title of ['C', 'D', 'E']) await open().put(jobLike({ title }));
  expect((await old.list()).map(({ title }) => title)).toEqual(['C', 'D', 'E']);
  fs.rmSync(folder, { recursive: true });
  expect((await old.put(jobLike())).id).toBe(1);
});
