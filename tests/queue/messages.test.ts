import { expect, it } from 'vitest';
import { resolveJobSettings } from '../../src/queue/job-settings.js';
import { renderQueueReport } from '../../src/queue/report.js';
import { storedJob } from '../support/jobs.js';
import { runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';
import { queuedInProcess } from './in-process.js';

runCommandsInProcess();

it('a worker says once what its budget cannot count, as it starts or else before the job', async () => {
  const app = await queuedInProcess();
  const gap = /The custom backend reports no cost.*--max-cost may not count/g;
  await app.addJob('Later', { at: '2h' });
  await app.queue.setPaused(1, true);
  expect((await app.drain({ maxCostUsd: 5 })).stderr).toMatch(gap);

  // Cancelled jobs get no warning at start-up. Without a commit that exists, they die before their runs start.
  await app.addJob('Other');
  for (const id of [1, 2]) {
    await app.queue.cancel(id);
    await app.queue.store.update(id, (job) => ({ ...job, commit: 'missing' }));
  }
  const worker = app.startWorker({ maxCostUsd: 5 });
  for (const id of [1, 2]) await app.queue.retry(id);
  await until(() => worker.output().includes('Job 2 is dead'));
  expect(worker.output().match(gap)).toHaveLength(1);
  expect(worker.output()).toMatch(/Job 1 is running.*\nwarning: The custom backend/);
});

it('the report marks a cost that is an estimate, or leaves something out', async () => {
  const turn = [
    { type: 'thread.started' },
    { type: 'item.completed', item: { type: 'agent_message', text: PROMISE } },
    { type: 'turn.completed', usage: { input_tokens: 1_000_000, output_tokens: 0 } },
  ];
  const app = await queuedInProcess({
    cli: { price: { input: 2, cached: 0, output: 0 } },
    replies: { [COORDINATOR]: [turn.map((record) => `${JSON.stringify(record)}\n`).join('')] },
  });
  await app.addJob('One');
  await app.drain();
  expect(await app.report()).toContain('## Cost\n\n~$2.00.');
  const partly = storedJob({ state: 'done', summary: { costUsd: 1, partial: true } });
  expect(renderQueueReport([partly, partly], 0)).toContain('$2.00+.');
});

it('the report gives the reason and the fix for a dead job', () => {
  expect(renderQueueReport([storedJob({ state: 'dead', reason: 'Why.' })], 0)).toMatch(
    /## Died\n\n.*Why\..*queue retry 1/,
  );
});

it('warns that a job which follows another starts without the commits made in between', async () => {
  const app = await queuedInProcess();
  await app.addJob('One');
  expect(await app.addJob('Next', { after: [1] })).toBe('');
  app.git('commit', '--allow-empty', '-m', 'Later');
  expect(await app.addJob('Next', { after: [1] })).toContain('branch of job 1, without what you have committed since');
});

it('a worker and the report say why no job starts', async () => {
  const app = await queuedInProcess();
  await app.addJob('One');
  await app.hats(['queue', 'pause']);
  const paused = 'The queue is paused. `hats queue resume`';
  expect((await app.drain()).stderr).toContain(paused);
  expect((await app.hats(['queue', 'report'])).stdout).toContain(paused);
});

it('the report tells of a schedule whose last tick failed', async () => {
  const app = await queuedInProcess();
  app.install('gh', 'echo "Bad credentials" >&2; exit 1');
  await app.addJob('One', { every: '@yearly' });
  await app.queue.store.update(1, (job) => ({ ...job, notBefore: 1, schedule: { ...job.schedule, label: 'hats' } }));
  await app.drain();
  expect(await app.report()).toMatch(/## Schedules that fail\n\n- Job 1.*Bad credentials/);
});

it('refuses an agent that the job’s worktree would lack', async () => {
  const app = await queuedInProcess({ cli: { command: './agent.sh' } });
  app.write('agent.sh', 'true', 0o755);
  await expect(app.addJob('One')).rejects.toThrow('./agent.sh is in no commit');
  app.sh('git add agent.sh; git commit -qm agent');
  await app.addJob('One');
});

it('keeps the run of a job between its attempts, and names the job in its status', async () => {
  const app = await queuedInProcess();
  await app.hats(['queue', 'add', '-p', 'One', '--backoff', '1h', '--baseline', '--verify', 'no-such-program']);
  const worker = app.startWorker();
  await until(() => worker.output().includes('Job 1 is delayed'));
  expect((await app.hats(['status', '1'])).stdout).toContain('hats queue show 1');
  expect((await app.hats(['clean', '--all'])).stdout).toContain('1 run kept');
  await app.queue.cancel(1);
  expect((await app.hats(['clean', '--all'])).stdout).toContain('0 runs kept');
});

it('warns of a start that has passed', () => {
  const warnings = [];
  for (const at of ['2020-01-31 22:00', '2h']) resolveJobSettings({ at }, Date.now(), (text) => warnings.push(text));
  expect(warnings).toEqual([expect.stringContaining('has passed')]);
});
