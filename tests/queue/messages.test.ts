import { expect, it } from 'vitest';
import { queueReport } from '../../src/queue/report.js';
import { FileStore } from '../../src/queue/stores/files.js';
import { named } from '../support/identity.js';
import { jobLike } from '../support/jobs.js';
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

it('the report marks a cost that is an estimate, or leaves something out', async () => {
  const turn = [
    { type: 'thread.started' },
    { type: 'item.completed', item: { type: 'agent_message', text: PROMISE } },
    { type: 'turn.completed', usage: { input_tokens: 1_000_000, output_tokens: 0 } },
  ];
  const app = replying(turn.map((record) => `${JSON.stringify(record)}\n`).join(''));
  app.write('priced.yml', 'extends: ./hats.yml\ncli: { price: { input: 2, cached: 0, output: 0 } }');
  await app.hats(['queue', 'add', '-p', 'One', '-c', 'priced.yml']);
  await app.hats(['worker', '--until-empty']);
  expect((await app.hats(['queue', 'report'])).stdout).toContain('## Cost\n\n~$2.00.');
  const partly = jobLike({ state: 'done', history: [], summary: { costUsd: 1, partial: true } });
  expect(queueReport([partly, partly], 0)).toContain('$2.00+.');
});

it('warns that a job which follows another starts without the commits made in between', async () => {
  const app = replying(PROMISE);
  const follow = async () => (await app.hats(['queue', 'add', '-p', 'Next', '--after', '1'])).stderr;
  await app.hats(['queue', 'add', '-p', 'One']);
  expect(await follow()).toBe('');
  app.git('commit', '--allow-empty', '-m', 'Later');
  expect(await follow()).toContain('branch of job 1, without what you have committed since');
});

it('a worker and the report say why no job starts', async () => {
  const app = replying(PROMISE);
  await app.hats(['queue', 'add', '-p', 'One']);
  await app.hats(['queue', 'pause']);
  for (const args of [
    ['worker', '--until-empty'],
    ['queue', 'report'],
  ]) {
    const { stdout, stderr } = await app.hats(args);
    expect(stdout + stderr).toContain('The queue is paused. `hats queue resume`');
  }
});

it('names the fix for a job that died at a limit, and for one whose repository has moved', async () => {
  const app = replying('Half.');
  await app.hats(['queue', 'add', '-p', 'One', '--max-iterations', '1']);
  await app.hats(['worker', '--until-empty']);
  expect((await app.hats(['queue', 'report'])).stdout).toContain('Retry the job with a higher --max-iterations.');
  expect((await app.hats(['queue', 'resume', '1'], 1)).stderr).toContain('not paused. `hats queue retry 1`');
  app.sh('mv "$PWD" ../moved');
  expect((await app.hats(['report', '1'], 1, { cwd: '../moved' })).stderr).toContain('If the repository has moved');
});

it('the report tells of a schedule whose last tick failed', async () => {
  const app = replying(PROMISE);
  app.install('gh', 'echo "Bad credentials" >&2; exit 1');
  await app.hats(['queue', 'add', '-p', 'One', '--every', '@yearly']);
  const store = new FileStore(`${app.outside}/.local/state/hats/queue`);
  await store.update(1, (job) => ({ ...job, notBefore: 1, schedule: { ...job.schedule, label: 'hats' } }));
  await app.hats(['worker', '--until-empty']);
  expect((await app.hats(['queue', 'report'])).stdout).toMatch(/## Schedules that fail\n\n- Job 1.*Bad credentials/);
});

it('refuses an agent that the job’s worktree would lack', async () => {
  const app = replying(PROMISE);
  app.sh('echo true > agent.sh; chmod +x agent.sh');
  const add = ['queue', 'add', '-p', 'One', '--', './agent.sh'];
  expect((await app.hats(add, 1)).stderr).toContain('./agent.sh is in no commit');
  app.sh('git add agent.sh; git commit -qm agent');
  await app.hats(add);
});

it('keeps the run of a job between its attempts, and names the job in its status', async () => {
  const app = replying(PROMISE);
  await app.hats(['queue', 'add', '-p', 'One', '--backoff', '1h', '--baseline', '--verify', 'no-such-program']);
  const worker = app.start(['worker']);
  await until(() => worker.seen.stderr.includes('Job 1 is delayed'));
  expect((await app.hats(['status', '1'])).stdout).toContain('hats queue show 1');
  expect((await app.hats(['clean', '--all'])).stdout).toContain('1 run kept');
  await app.hats(['queue', 'cancel', '1']);
  expect((await app.hats(['clean', '--all'])).stdout).toContain('0 runs kept');
});

it('warns of a start that has passed', async () => {
  const app = replying(PROMISE);
  const add = async (time) => (await app.hats(['queue', 'add', '-p', 'One', '--at', time])).stderr;
  expect([await add('2020-01-31 22:00'), await add('2h')]).toEqual([expect.stringContaining('has passed'), '']);
});
