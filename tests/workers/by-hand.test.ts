import { expect, it } from 'vitest';
import { doing, holdUntil, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { queued } from './queued.js';

const solo = (...replies) => queued('files', { replies: { [COORDINATOR]: replies } });

it('a dead job that is resumed by hand has its uncommitted files, is done, and frees its child', async () => {
  const app = await solo(doing('echo draft > plan.txt', 'Half.'), doing('cp plan.txt done.txt', PROMISE), PROMISE);
  await app.add('One', '--max-iterations', '1');
  await app.add('Two', '--after', '1');
  await app.drain();
  expect(await app.states()).toEqual(['dead', 'blocked']);
  const [{ run }] = await app.jobs();
  await app.hats(['resume', run, '--max-iterations', '2']);
  expect(await app.states()).toEqual(['done', 'queued']);
  expect((await app.hats(['queue', 'report'])).stdout).toMatch(/## Look closely\n\n- Job 1/);
  await app.drain();
  expect(app.git('show', `${(await app.jobs())[1].branch}:done.txt`)).toBe('draft');
});

it('a done job that is rewound is dead, and holds its child until it is done again', async () => {
  const app = await solo(doing('echo "$HATS_ITERATION" > a.txt', PROMISE));
  await app.add('One');
  await app.drain();
  await app.add('Two', '--after', '1');
  await app.hats(['rewind', '0', '--run', '1']);
  await app.drain();
  expect(await app.jobs()).toMatchObject([{ state: 'dead', reason: 'It was rewound by hand.' }, { state: 'blocked' }]);
  await app.hats(['queue', 'retry', '1']);
  await app.drain();
  expect(await app.states()).toEqual(['done', 'done']);
});

it('a worker leaves a run alone that is being resumed by hand, with a file from where that was typed', async () => {
  const app = await solo('Half.', doing(holdUntil('go'), PROMISE));
  await app.add('One', '--max-iterations', '1', '--attempts', '1');
  await app.drain();
  await app.hats(['queue', 'retry', '1']);
  app.write('../new.md', 'THE NEW TASK');
  const resumed = app.start(['resume', '1', '--max-iterations', '2', '-P', 'new.md'], { cwd: '..' });
  await until(() => app.calls().length === 2 || resumed.child.exitCode !== null);
  expect(app.calls()[1]?.prompt).toContain('THE NEW TASK');
  const worker = app.start(app.worker('--until-empty'));
  await until(() => /Job 1 is (delayed|dead)/.test(worker.seen.stderr));
  expect(await app.jobs()).toMatchObject([{ reason: 'Its run is being resumed by hand.' }]);
  app.release('go');
  await Promise.all([resumed.done, worker.done]);
  expect([await app.states(), app.calls().length]).toEqual([['done'], 2]);
});

it('an answer is seen at once by the queue, and by a resume by hand', async () => {
  const app = await queued('files', {
    loop: { starting_event: 'go' },
    hats: { a: hat('go', ['planned']), b: hat('planned', [PROMISE]) },
    gates: { planned: { approve: 'human' } },
    replies: { a: [tag('planned')], b: [PROMISE] },
  });
  for (const task of ['One', 'Two']) await app.add(task);
  await app.drain();
  await app.hats(['approve', '--run', '1']);
  await app.hats(['approve', '--run', (await app.jobs())[1].run]);
  expect(await app.states()).toEqual(['queued', 'queued']);
  expect((await app.hats(['reject', 'No.', '--run', '1'], 1)).stderr).toContain('Nothing waits for approval');
  await app.hats(['resume', '1']);
  expect(await app.states()).toEqual(['done', 'queued']);
});
