// Jobs of this machine's queue, while the user cleans, collects garbage, switches branch and moves the repository.
import fs from 'node:fs';
import { expect, it } from 'vitest';
import { loadPreset } from '../../src/index.js';
import { JobQueue } from '../../src/queue/queue.js';
import { FileStore } from '../../src/queue/stores/files.js';
import { mapRunsToUnfinishedJobs } from '../../src/queue/unfinished-jobs.js';
import { describeLostRuns } from '../support/lost-runs.js';
import { doing, holdUntil, runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { queuedInProcess } from './in-process.js';

runCommandsInProcess();

const solo = (...replies) => ({ replies: { [COORDINATOR]: replies } });
const collectGarbage = (app) => app.sh('git reflog expire --expire=now --all; git gc -q --prune=now');

/** The shared cases add a job with flags, and start one worker as a process, in order to kill it. */
async function createForLostRuns(options) {
  const app = await queuedInProcess(options);
  app.sh('git clone -q --bare . ../origin.git; git remote add origin "$OUTSIDE/origin.git"; git fetch -q');
  return {
    ...app,
    add: (task, ...flags) => app.hats(['queue', 'add', '-p', task, ...flags]),
    worker: () => ['worker'],
    gitThere: app.git,
  };
}

describeLostRuns('files', createForLostRuns, async (app, { isRunning = false } = {}) => {
  if (isRunning) {
    app.git('clean', '-fdx');
    await app.queue.store.update(1, (job) => ({ ...job, lease: { ...job.lease, until: 0 } }));
  } else await app.hats(['clean', '--all']);
  collectGarbage(app);
});

it('a job that asks is unfinished, and goes back to the queue if its run is removed', async () => {
  const app = await queuedInProcess({
    loop: { starting_event: 'go' },
    hats: { a: hat('go', ['planned']), b: hat('planned', [PROMISE]) },
    gates: { planned: { approve: 'human' } },
    replies: { a: [tag('planned', 'A plan')] },
  });
  await app.addJob('One');
  await app.drain();
  expect(await mapRunsToUnfinishedJobs()).toEqual(new Map([[(await app.jobs())[0].run, 1]]));
  app.git('clean', '-fdx');
  expect(await app.states()).toEqual(['queued']);
  await app.queue.cancel(1);
  expect(await mapRunsToUnfinishedJobs()).toEqual(new Map());
});

it('gc takes no commit, base or parent of a waiting job, and the refs go when the jobs are done', async () => {
  const app = await queuedInProcess(
    solo(doing('echo 1 > parent.txt', PROMISE), doing('cp parent.txt child.txt', PROMISE), PROMISE),
  );
  await app.addJob('Parent');
  await app.addJob('Child', { after: [1] });
  await app.queue.setPaused(2, true);
  await app.drain();
  app.sh(
    'git switch -qc base; git commit -qm Base --allow-empty; git switch -qc work main; git commit -qm Work --allow-empty',
  );
  await app.addJob('Third', { base: 'base' });
  // Another queue's job has the same id, and ends first.
  const otherQueue = new JobQueue(new FileStore(`${app.outside}/other`));
  const otherJob = await otherQueue.prepare(
    { preset: loadPreset('hats.yml', { cwd: app.dir }), cwd: app.dir },
    () => {},
  );
  for (const title of ['A', 'B', 'C']) await otherQueue.put({ ...otherJob, title });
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

  await app.queue.setPaused(2, false);
  await app.drain();
  expect(await app.states()).toEqual(['done', 'done', 'done']);
  expect(app.git('show', `${(await app.jobs())[1].branch}:child.txt`)).toBe('1');
  expect(app.git('for-each-ref', '--format=%(subject)', 'refs/hats/jobs', 'refs/hats/fetched')).toBe(
    'Work\nWork\nWork',
  );
});

it('a job runs, with its own agent, though the current branch lacks its folder', async () => {
  const app = await queuedInProcess({});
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
  const app = await queuedInProcess(solo(doing('echo 1 > a.txt', 'Half.'), doing(holdUntil('never')), PROMISE));
  for (const task of ['Running', 'Waiting']) await app.addJob(task);
  const worker = app.startWorker({ untilEmpty: true });
  await until(() => app.calls().length === 2);
  fs.renameSync(app.dir, `${app.dir}-moved`);
  expect((await worker.done).stderr.match(/is dead.*no longer a git repository/g)).toHaveLength(2);
  expect((await app.hats(['report', '1'], 1, { cwd: '..' })).stderr).toContain('If the repository has moved');
  expect(fs.existsSync(app.dir)).toBe(false);

  fs.renameSync(`${app.dir}-moved`, app.dir);
  await app.queue.retry(1);
  await app.queue.cancel(2);
  await app.drain();
  expect(app.git('show', `${(await app.jobs())[0].branch}:a.txt`)).toBe('1');
});
