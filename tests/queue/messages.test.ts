import { expect, it } from 'vitest';
import { named } from '../support/identity.js';
import { project, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

const replying = (...replies) => named(project({ git: true, replies: { [COORDINATOR]: replies } }));

it('a worker says once what its budget cannot count, as it starts or else before the job', async () => {
  const app = replying(PROMISE);
  const gap = /The custom backend reports no cost.*--max-cost may not count/g;
  const early = app.start(['worker', '--max-cost', '5']);
  await until(() => early.seen.stderr.includes('Working on'));
  for (const task of ['One', 'Two']) await app.hats(['queue', 'add', '-p', task]);
  await until(() => early.seen.stderr.includes('Job 2 is done'));
  expect(early.seen.stderr.match(gap)).toHaveLength(1);

  await app.hats(['queue', 'add', '-p', 'Three', '--at', '2h']);
  const late = app.start(['worker', '--max-cost', '5']);
  await until(() => late.seen.stderr.includes('Working on'));
  expect(late.seen.stderr).toMatch(gap);
});
