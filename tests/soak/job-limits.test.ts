import { randomBytes } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { LIMITS, MB } from '../../src/base/limits.js';
import { Git } from '../../src/git/git.js';
import { checkCanAcceptMessage, finishTurn } from '../../src/queue/job.js';
import { JobQueue } from '../../src/queue/queue.js';
import { FileStore } from '../../src/queue/stores/files.js';
import { RunPacker } from '../../src/queue/worker/run-packer.js';
import { RunFolder } from '../../src/run/store/folder.js';
import { named } from '../support/identity.js';
import { jobLike } from '../support/jobs.js';
import { project } from '../support/project.js';

const repository = (options = {}) => named(project({ git: true, ...options }));
const cronOf = (length) => `${'0,'.repeat(95)}0${' '.repeat(length - 198)}* * * *`;

it.each([
  [['queue', 'add', '--attempts'], '100', '101', 'from 1 to 100'],
  [['queue', 'add', '--priority'], '5', '6', 'to 5'],
  [['queue', 'add', '--backoff'], '1d', '86401', 'up to a day'],
  [['queue', 'add', '--at'], '366d', '366d1s', 'within 366 days'],
  [['queue', 'add', '--every'], cronOf(200), cronOf(201), '200 characters'],
  [['worker', '--until-empty', '--lease'], '1d', '86401', 'up to a day'],
  [['worker', '--until-empty', '--lease'], '1', '0.9', 'from a second'],
  [['worker', '--until-empty', '--jobs'], '100', '101', 'from 1 to 100'],
  [['worker', '--until-empty', '--allow'], '*', '', '--allow is empty'],
])('hats %j takes its limit, and refuses what is past it', async (args, good, bad, message) => {
  const app = repository();
  await app.hats([...args, good]);
  expect((await app.hats([...args, bad], 1)).stderr).toContain(message);
});

it('lets a job wait for 100 others, and no more', async () => {
  const app = repository();
  const queue = new JobQueue(new FileStore(`${app.outside}/.local/state/hats/queue`));
  for (let n = 0; n < 101; n++) await queue.put(jobLike({ repository: { address: app.dir, prefix: '' } }));
  const after = (length) => Array.from({ length }, (_, n) => `--after=${n + 1}`);
  await app.hats(['queue', 'add', ...after(100)]);
  expect((await app.hats(['queue', 'add', ...after(101)], 1)).stderr).toContain('100 jobs at most');
});

it('takes a task of 10 MB, and 20 MB of a preset’s files, and no more', async () => {
  const app = repository({ loop: { verify: 'sh {{ preset_dir }}/check.sh' }, files: { 'check.sh': '' } });
  const add = async (taskBytes, fileBytes, code) => {
    app.write('../task.md', 'x'.repeat(taskBytes));
    app.write('check.sh', '#'.repeat(fileBytes));
    return (await app.hats(['queue', 'add', '-P', '../task.md'], code)).stderr;
  };
  await add(10 * MB, 20 * MB, 0);
  expect(await add(10 * MB + 1, 1, 1)).toContain('10 MB');
  expect(await add(1, 20 * MB + 1, 1)).toContain('20 MB at most');
});

it('leaves no longer a pause than a day between attempts', () => {
  const job = { ...jobLike({ backoffMs: 60_000, maxAttempts: 100 }), state: 'running', failures: 50, history: [] };
  expect(finishTurn(job, { kind: 'failed', reason: '' }, 0).notBefore).toBe(86_400_000);
});

it('keeps the last 100 changes of a schedule, however long it has ticked', async () => {
  const app = repository();
  await app.hats(['queue', 'add', '--every', '@yearly']);
  const store = new FileStore(`${app.outside}/.local/state/hats/queue`);
  await store.update(1, (job) => ({ ...job, notBefore: 1, history: Array(100).fill(job.history[0]) }));
  await app.hats(['worker', '--until-empty']);
  const { history } = await store.get(1);
  expect([history.length, history.at(-1).reason]).toEqual([100, 'Its last tick added job 2.']);
});

it.each([
  [['add', '--format', 'sarif'], 'prints no result'],
  [['add', '--every', '@daily', '--after', '1'], 'Give one of them'],
  [['add', '--every', '@daily', '--plan', 'plan.md'], 'would do them again'],
  [['add', '--web'], "unknown option '--web'"],
  [['import', '--label', 'hats', '--issue', '3'], '--issue has no place'],
  [['import', '--label', 'hats', '--plan', 'plan.md'], '--plan has no place'],
  [['import', '--label', ' '], 'from 1 to 100 characters'],
  [['import', '--label', 'x'.repeat(101)], 'from 1 to 100 characters'],
])('refuses queue %j', async (args, message) => {
  expect((await repository().hats(['queue', ...args], 1)).stderr).toContain(message);
});

it('says which flags are always on, and which has no effect', async () => {
  const app = repository();
  const { stdout } = await app.hats(['queue', 'add', '--help']);
  expect(stdout).toMatch(/--worktree +always on.*--commit +always on/s);
  expect(stdout).not.toContain('--format');
  const { stderr } = await app.hats(['queue', 'add', '--worktree', '--commit', '--known-failures']);
  expect(stderr).toContain('--known-failures has no effect');
});

it('moves a log of 1 MB between machines, and changes up to their limit, and no more', async () => {
  const app = repository();
  const folder = new RunFolder(app.outside, 'run');
  for (const [name, bytes] of Object.entries({ 'journal.jsonl': 1, 'fits.log': MB, 'large.log': MB + 1 }))
    app.write(folder.file(name), 'x'.repeat(bytes));
  const base = app.git('rev-parse', 'HEAD');
  app.write('built.bin', randomBytes(200_000));
  app.sh('git add .; git commit -qm Built');
  const packer = new RunPacker(await Git.open(app.dir, app.env), folder, 'main', base);
  let saved = new Map();
  const save = () =>
    packer.save(undefined, async (files) => {
      saved = files;
      return true;
    });
  await save();
  expect([saved.has('fits.log'), saved.has('large.log')]).toEqual([true, false]);

  // The limit is lowered to this pack's size, as git takes long over 200 MB.
  const { packBytes } = LIMITS.savedRun;
  onTestFinished(() => void Object.assign(LIMITS.savedRun, { packBytes }));
  LIMITS.savedRun.packBytes = saved.get('.pack').length;
  await save();
  LIMITS.savedRun.packBytes--;
  await expect(save()).rejects.toThrow(`limit of ${packBytes / MB} MB`);
});

it('holds 100 unread messages for a job, and still takes an answer then', () => {
  const holding = (length) => jobLike({ messages: Array(length).fill({ message: { type: 'message.received' } }) });
  expect(() => checkCanAcceptMessage('say', holding(99))).not.toThrow();
  expect(() => checkCanAcceptMessage('say', holding(100))).toThrow('limit of 100');
  expect(() => checkCanAcceptMessage('approve', holding(100))).not.toThrow();
});
