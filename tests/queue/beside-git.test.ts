// Jobs of this machine's queue, while the user cleans, collects garbage, switches branch and moves the repository.
import fs from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { findUnfinishedJobs } from '../../src/queue/unfinished-jobs.js';
import { describeLostRuns } from '../support/lost-runs.js';
import { doing, holdUntil, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { queued } from '../workers/queued.js';

const solo = (...replies) => ({ replies: { [COORDINATOR]: replies } });
const collectGarbage = (app) => app.sh('git reflog expire --expire=now --all; git gc -q --prune=now');

describeLostRuns(
  'files',
  (options) => queued('files', options),
  async (app, { isRunning = false } = {}) => {
    if (isRunning) app.git('clean', '-fdx');
    else await app.hats(['clean', '--all']);
    collectGarbage(app);
  },
);

it('a job that asks is unfinished, and goes back to the queue if its run is removed', async () => {
  const app = await queued('files', {
    loop: { starting_event: 'go' },
    hats: { a: hat('go', ['planned']), b: hat('planned', [PROMISE]) },
    gates: { planned: { approve: 'human' } },
    replies: { a: [tag('planned', 'A plan')] },
  });
  await app.add('One');
  await app.drain();
  vi.stubEnv('XDG_STATE_HOME', `${app.outside}/.local/state`);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await findUnfinishedJobs()).toEqual(new Map([[(await app.jobs())[0].run, 1]]));
  app.git('clean', '-fdx');
  expect(await app.states()).toEqual(['queued']);
  await app.hats(['queue', 'cancel', '1']);
  expect(await findUnfinishedJobs()).toEqual(new Map());
});

it('gc takes no commit, base or parent of a waiting job, and the refs go when the jobs are done', async () => {
  const app = await queued(
    'files',
    solo(doing('echo 1 > parent.txt', PROMISE), doing('cp parent.txt child.txt', PROMISE), PROMISE),
  );
  await app.add('Parent');
  await app.add('Child', '--after', '1');
  await app.hats(['queue', 'pause', '2']);
  await app.drain();
  app.sh(
    'git switch -qc base; git commit -qm Base --allow-empty; git switch -qc work main; git commit -qm Work --allow-empty',
  );
  await app.add('Third', '--base', 'base');
  // Another queue's job has the same id, and ends first.
  const other = { env: { XDG_STATE_HOME: `${app.outside}/other` } };
  for (const task of ['A', 'B', 'C'])
    await app.hats(['queue', 'add', '-p', task, ...(task === 'C' ? [] : ['--at', '2h'])], 0, other);
  app.sh(`git commit -qm Amended --amend --allow-empty; git branch -D base ${(await app.jobs())[0].branch}`);
  expect(app.git('for-each-ref', '--format=%(subject)', 'refs/hats/jobs/3-*/*').split('\n').sort()).toEqual([
    'Base',
    'Work',
    'Work',
  ]);
  app.sh(
    'git for-each-ref --format="delete %(refname)" refs/hats refs/hats-pins | grep -v /jobs/ | git update-ref --stdin',
  );
  collectGarbage(app);

  await app.hats(['queue', 'resume', '2']);
  await app.drain();
  expect(await app.states()).toEqual(['done', 'done', 'done']);
  expect(app.git('show', `${(await app.jobs())[1].branch}:child.txt`)).toBe('1');
  expect(app.git('for-each-ref', '--format=%(subject)', 'refs/hats/jobs', 'refs/hats/fetched')).toBe(
    'Work\nWork\nWork',
  );
});

it('a job runs, with its own agent, though the current branch lacks its folder', async () => {
  const app = await queued('files', {});
  app.git('switch', '-qc', 'lids');
  app.write('lids/hats.yml', app.read('hats.yml'));
  app.write('lids/agent.sh', `#!/bin/sh\necho 1 > lid.txt; echo ${PROMISE}`, 0o755);
  app.sh('git add -A; git commit -qm Lids');
  await app.hats(['queue', 'add', '-p', 'One', '--attempts', '1', '--', './agent.sh'], 0, { cwd: 'lids' });
  app.git('switch', '-q', 'main');
  await app.drain();
  const [{ state, branch }] = await app.jobs();
  expect([state, app.git('show', `${branch}:lids/lid.txt`), app.git('status', '--porcelain')]).toEqual([
    'done',
    '1',
    '',
  ]);
});

it('creates nothing where the repository was, and its jobs go on once it is back', async () => {
  const app = await queued('files', solo(doing('echo 1 > a.txt', 'Half.'), doing(holdUntil('never')), PROMISE));
  for (const task of ['Running', 'Waiting']) await app.add(task);
  const worker = app.start(app.worker('--until-empty'), { cwd: '..' });
  await until(() => app.calls().length === 2);
  fs.renameSync(app.dir, `${app.dir}-moved`);
  expect((await worker.done).stderr.match(/is dead.*no longer a git repository/g)).toHaveLength(2);
  expect((await app.hats(['report', '1'], 1, { cwd: '..' })).stderr).toContain('If the repository has moved');
  expect(fs.existsSync(app.dir)).toBe(false);

  fs.renameSync(`${app.dir}-moved`, app.dir);
  await app.hats(['queue', 'retry', '1']);
  await app.drain();
  expect(app.git('show', `${(await app.jobs())[0].branch}:a.txt`)).toBe('1');
});
