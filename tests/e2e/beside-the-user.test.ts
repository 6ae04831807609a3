import { existsSync, renameSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checked } from '../support/checked.js';
import { hook, named } from '../support/identity.js';
import { doing, holdUntil, runCommandsInProcess, until } from '../support/project.js';
import { team } from '../support/team.js';
import { tag } from '../support/words.js';

runCommandsInProcess();

const PAUSE = `touch "$OUTSIDE/waiting"; ${holdUntil('go')}`;

/** Starts a run, lets the user act while it is paused, and expects it to complete. */
async function interleave(app, args, act) {
  const run = app.launch(args);
  await until(() => app.has('../waiting'));
  const acted = await act();
  app.release('go');
  const { code, stderr } = await run.done;
  expect(code, stderr).toBe(0);
  return acted;
}

function painter() {
  const app = checked({ files: { 'mine.txt': 'old\n' }, loop: { verify: 'true' }, builder: ['echo red > paint.txt'] });
  return named(app);
}

describe('a commit that the user makes while hats commits', () => {
  it.each([
    ['pre-commit', 'commit -qm Mine mine.txt', ['Mine', 'Start']],
    ['commit-msg', 'commit -q --amend -m Mine mine.txt', ['Mine']],
  ])('is the parent of hats’s, which waited in %s', async (name, command, earlier) => {
    const app = painter();
    hook(app, name, PAUSE);
    const mine = await interleave(app, ['run', '--commit'], () =>
      app.sh(`echo new > mine.txt; git ${command} --no-verify; git rev-parse HEAD`),
    );
    expect([app.git('rev-parse', 'HEAD~'), app.subjects().slice(1)]).toEqual([mine, earlier]);
    expect(app.git('show', '--name-only', '--format=')).toBe('paint.txt');
    expect([app.git('status', '--porcelain'), app.notices()]).toEqual(['', []]);
  });

  it('is not undone where it changes the same file', async () => {
    const app = painter();
    hook(app, 'pre-commit', PAUSE);
    await interleave(app, ['run', '--commit'], () =>
      app.sh('echo blue > paint.txt; git add paint.txt; git commit -qm Mine --no-verify'),
    );
    expect([app.subjects(), app.git('show', 'HEAD:paint.txt')]).toEqual([['Mine', 'Start'], 'blue']);
  });

  it('holds the index’s lock, and hats waits for it', async () => {
    const app = painter();
    hook(app, 'commit-msg', PAUSE);
    const run = app.launch(['run', '--commit']);
    await until(() => app.has('../waiting'));
    app.write('.git/index.lock', '');
    app.release('go');
    // The warning comes after some seconds, so the clock jumps ahead until it does.
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    while (!run.seen.stderr.includes('waiting to commit')) {
      vi.setSystemTime(Date.now() + 500);
      await sleep(50);
    }
    expect(app.subjects()).toEqual(['Start']);
    app.sh('rm .git/index.lock');
    expect([(await run.done).code, app.subjects().length, app.git('status', '--porcelain')]).toEqual([0, 2, '']);
  });
});

it('a branch that the user switches to while hats commits gets no commit', async () => {
  const app = painter();
  hook(app, 'pre-commit', PAUSE);
  const run = app.launch(['run', '--commit']);
  await until(() => app.has('../waiting'));
  app.git('switch', '-qc', 'other');
  app.release('go');
  await run.done;
  expect([app.subjects('other'), app.git('diff', '--cached', '--name-only')]).toEqual([['Start'], '']);
});

it('a version that the user stages while hats commits is saved', async () => {
  const app = painter();
  hook(app, 'pre-commit', PAUSE);
  await interleave(app, ['run', '--commit'], () => app.sh('echo STAGED > paint.txt; git add paint.txt'));
  expect(app.git('log', '-p', '--glob=refs/hats/saved')).toContain('+STAGED');
});

it('the run’s branch is left alone once the user has checked it out', async () => {
  const app = named(
    checked({ loop: { verify: 'true' }, builder: [`git switch -qc side; echo red > paint.txt; ${PAUSE}`] }),
  );
  await interleave(app, ['run', '--worktree'], () =>
    app.sh(`git switch -q ${app.records()[0].branch}; touch mine.txt; git add mine.txt; git commit -qm Mine`),
  );
  expect([app.subjects(), app.git('status', '--porcelain')]).toEqual([['Mine', 'Start'], '']);
  expect(app.git('log', '-p', '--glob=refs/hats/saved')).toContain('+red');
});

it('a run creates nothing where its project was before a move, and resumes in the new place', async () => {
  const app = named(checked({ loop: { verify: 'true' }, builder: [`echo red > paint.txt; ${PAUSE}`] }));
  const run = app.start(['run']);
  await until(() => app.has('../waiting'));
  renameSync(app.dir, `${app.dir}-moved`);
  app.release('go');
  const { code, stderr } = await run.done;
  expect([code, stderr, existsSync(app.dir)]).toEqual([1, expect.stringContaining('If you have moved it'), false]);
  await app.hats(['resume'], 0, { cwd: `${app.dir}-moved` });
});

describe('git gc --prune=now', () => {
  const GC = 'git reflog expire --expire=now --all; git gc -q --prune=now';

  it('takes nothing that a landing needs', async () => {
    const workers = [doing('echo a > a', tag('job.done')), doing('echo b > b', tag('job.done'))];
    const app = team(2, workers, { gates: { 'job.done': { run: `if [ -f a ] && [ -f b ]; then ${PAUSE}; fi` } } });
    await interleave(app, ['run'], () => app.sh(GC));
    expect([app.read('a'), app.read('b')]).toEqual(['a\n', 'b\n']);
  });

  it('takes neither a step’s files nor the commit that the run began on', async () => {
    const app = named(
      checked({ loop: { verify: PAUSE, baseline: false, checkpoint_interval: 0 }, builder: ['echo red > paint.txt'] }),
    );
    await interleave(app, ['run', '--commit'], () => app.sh(`git commit -q --amend -m Amended; ${GC}`));
    const { head } = app.records()[0];
    const { trees } = app.records().find(({ type }) => type === 'step.finished');
    expect([app.git('show', `${trees.after}:paint.txt`), app.subjects(head.commit)]).toEqual(['red', ['Start']]);
  });
});
