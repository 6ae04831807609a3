import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess, until } from '../support/project.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

describe('a task with no flag', () => {
  it.each(['Add lids', '给罐子加上盖子'])('is the task: %s', async (task) => {
    const app = project();
    await app.hats(['run', task]);
    expect(app.calls()[0].prompt).toContain(task);
  });

  it.each([
    [['feature'], 'Name a preset with -c'],
    [['任务.md'], 'a task’s file with -P'],
    [['Add', 'lids'], 'in quotes'],
    [['Add lids', '-p', 'Add jars'], '-p gives the task'],
  ])('is not guessed from %j', async (words, fix) => {
    const app = project();
    expect((await app.hats(['run', ...words], 1)).stderr).toContain(fix);
    expect(app.calls()).toEqual([]);
  });
});

it.each([[[]], [['-q']]])('shows what is to be approved once, with %j', async (flags) => {
  const app = project({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    gates: { 'build.done': { approve: 'human' } },
    replies: { builder: [tag('build.done', 'Lids are on.\n\n- all `nine`')] },
  });
  const { seen } = app.start(['run', ...flags]);
  await until(() => seen.stderr.includes('hats approve'));
  expect(seen.stderr.match(/Lids are on|<\/event>/g)).toEqual(['Lids are on']);
});

it('calls no task a success before anything has worked on it', async () => {
  const app = project({
    loop: { max_iterations: 1 },
    replies: { [COORDINATOR]: ['No.'] },
    files: { 'plan.md': '- [ ] Lids\n' },
  });
  expect((await app.hats(['run', '--plan', 'plan.md'], 2)).stderr).not.toContain('succeeded');
});

it('writes a budget as money', async () =>
  expect((await project().hats(['run', '--dry-run', '--max-cost', '0.5'])).stdout).toContain('$0.50'));

it('names the nearest checkpoint, and makes a run complete again when its rewind is undone', async () => {
  const app = project({
    git: true,
    loop: { verify: 'test -e lid' },
    replies: { [COORDINATOR]: [doing('touch lid', PROMISE)] },
  });
  await app.hats(['run']);
  const report = async () => JSON.parse((await app.hats(['report', '--json'])).stdout);
  const { outcome, verdict, unverified } = await report();
  expect(outcome).toBe('complete');
  expect((await app.hats(['rewind', '10'], 1)).stderr).toContain('The nearest is 1.');
  await app.hats(['rewind', '0']);
  expect((await report()).outcome).toBe('stopped');
  expect((await app.hats(['rewind', 'before-rewind'])).stdout).toContain('It is complete again.');
  expect(await report()).toMatchObject({ outcome, verdict, unverified });
});

it('records a run whose rewind was undone as complete, also where that takes a timeline', async () => {
  const app = project({
    git: true,
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    replies: { builder: [doing('touch lid', tag('build.done'))], reviewer: [tag('review.approved')] },
  });
  await app.hats(['run', '--max-iterations', '1'], 2);
  await app.hats(['rewind', '0']);
  await app.hats(['resume', '--max-iterations', '9']);
  await app.hats(['rewind', '0']);
  await app.hats(['rewind', 'before-rewind.1']);
  const { stdout } = await app.hats(['test', '--record']);
  expect(stdout).toMatch(/undo_rewind: before-rewind\.1.*outcome: complete/s);

  app.write('early.test.yml', stdout.replace(' rewind:', ' undo_rewind:'));
  expect((await app.hats(['test', 'early.test.yml'], 1)).stdout).toContain('has never been complete');
});

it('does not blame a read-only step for what a gate wrote just before it', async () => {
  const app = project({
    git: true,
    loop: { starting_event: 'build.task' },
    hats: buildAndReview({}, { permissions: 'read-only' }),
    gates: { 'build.done': { run: 'touch built' } },
    replies: { builder: [tag('build.done')], reviewer: [tag('review.approved')] },
  });
  await app.hats(['run']);
  const [, { trees }] = app.records().filter(({ type }) => type === 'step.finished');
  expect([trees.before, app.git('ls-tree', '--name-only', trees.before, 'built')]).toEqual([trees.after, 'built']);
});

it.each([
  ['its files were edited', (app) => app.write('lid', 'broken'), () => {}],
  ['it was resumed', () => {}, (app) => app.hats(['resume', '--verify', 'false', '--max-iterations', '2'], 2)],
])('does not call a run complete again when %s', async (_, before, after) => {
  const app = project({ git: true, replies: { [COORDINATOR]: [doing('touch lid', PROMISE)] } });
  await app.hats(['run']);
  before(app);
  await app.hats(['rewind', '0']);
  await after(app);
  await app.hats(['rewind', 'before-rewind']);
  expect(JSON.parse((await app.hats(['status', '--json'])).stdout).outcome).toBe('stopped');
});

describe('--dry-run', () => {
  it('shows the flags that leave no other trace', async () => {
    const { stdout } = await project({ git: true }).hats([
      'run',
      '--dry-run',
      '--detach',
      '--no-sandbox',
      '--worktree',
    ]);
    expect(stdout).toMatch(/--no-sandbox.*--detach.*starts from the last commit/s);
  });

  it('refuses --worktree where there is no commit, as a start does', async () => {
    const app = project();
    app.git('init', '-q');
    for (const flags of [['--dry-run'], []])
      expect((await app.hats(['run', '--worktree', ...flags], 1)).stderr).toContain(
        'a git repository that has a commit',
      );
  });

  it('has every warning of a start', async () => {
    const app = project({ git: true, files: { '.gitignore': '.venv\n', '.venv/pyvenv.cfg': '' } });
    const flags = ['--worktree', '--baseline', '--max-cost', '1'];
    const warnings = (await app.hats(['run', ...flags])).stderr.match(/(?<=^warning: ).*/gm);
    expect(warnings).toHaveLength(3);
    const { stdout } = await app.hats(['run', '--dry-run', ...flags]);
    for (const warning of warnings) expect(stdout).toContain(warning);
  });
});
