// hats removes no worktree, run or ref that holds the only copy of some work.
import { describe, expect, it } from 'vitest';
import { named } from '../support/identity.js';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const solo = (commands, more = {}) =>
  named(project({ git: true, replies: { [COORDINATOR]: [doing(commands, PROMISE)] }, ...more }));
const savedRefs = (app, cwd = '.') => app.git('-C', cwd, 'for-each-ref', '--format=%(refname)', 'refs/hats/saved');
const savedWork = (app, cwd = '.') => app.git('-C', cwd, 'log', '-p', '--glob=refs/hats/saved');
const report = async (app) => JSON.parse((await app.hats(['report', '--json'])).stdout);

async function crash(app, args) {
  const run = app.start(args);
  await until(() => app.has('../working'));
  run.child.kill('SIGKILL');
  await run.done;
}
const HANG = `touch "$OUTSIDE/working"; ${holdUntil('never')}`;

describe('work inside a submodule', () => {
  const core = { worktree: { setup: 'git submodule update --init' } };
  const EDIT = 'echo WIDER > vendor/shelf/size.txt';
  function withSubmodule(app) {
    app.sh(`git config --global protocol.file.allow always
      git init -qb main ../shelf; (cd ../shelf; echo old > size.txt; git add .; git commit -qm Shelf)
      git submodule add -q "$OUTSIDE/shelf" vendor/shelf; git commit -qm 'Add the shelf'`);
    return app;
  }

  it.each([
    ['an edit', () => solo(EDIT, { core }), ['--worktree', '--commit']],
    [
      'a commit that no remote has',
      () => solo(`${EDIT}; git -C vendor/shelf commit -qam Widen`, { core }),
      ['--worktree'],
    ],
    ['a file where it is not checked out', () => solo(EDIT), ['--worktree']],
    ['a parallel step’s edit', () => named(team(1, [doing(EDIT, DONE)], { core })), []],
  ])('is saved in the user’s copy of it, with a notice: %s', async (_, makeProject, flags) => {
    const app = withSubmodule(makeProject());
    await app.hats(['run', ...flags]);
    const ref = savedRefs(app, 'vendor/shelf');
    expect((await report(app)).notices).toEqual([expect.stringContaining(ref)]);
    expect([app.git('-C', 'vendor/shelf', 'show', `${ref}:size.txt`), app.read('vendor/shelf/size.txt')]).toEqual([
      'WIDER',
      'old\n',
    ]);
    expect(app.git('worktree', 'list')).not.toContain('\n');
  });

  it('includes its stash', async () => {
    const app = withSubmodule(solo(`${EDIT}; git -C vendor/shelf stash -q`, { core }));
    await app.hats(['run', '--worktree']);
    expect(app.git('-C', 'vendor/shelf', 'show', `${savedRefs(app, 'vendor/shelf')}^2:size.txt`)).toBe('WIDER');
  });

  it('is a notice in a run that commits in place, unless it was the user’s', async () => {
    const app = withSubmodule(solo(`[ -e a.txt ] && ${EDIT}; touch a.txt`));
    app.write('vendor/shelf/mine.txt', 'mine');
    await app.hats(['run', '--commit']);
    expect((await report(app)).notices).toEqual([]);
    await app.hats(['run', '--commit']);
    expect((await report(app)).notices).toEqual([expect.stringContaining('vendor/shelf')]);
  });
});

describe('hats clean', () => {
  it('saves a step’s work that has vanished from the files, and nothing that is still there', async () => {
    const app = solo('echo "made by $HATS_RUN_ID" > a.txt');
    await app.hats(['run']);
    await app.hats(['clean', '--all']);
    await app.hats(['run']);
    app.sh('echo and more >> a.txt');
    await app.hats(['clean', '--all']);
    expect(app.git('for-each-ref', 'refs/hats', 'refs/hats-pins')).toBe('');

    await app.hats(['run']);
    const work = app.read('a.txt').trim();
    app.sh('rm a.txt');
    expect((await app.hats(['clean', '--all'])).stdout).toContain('refs/hats/saved/');
    expect(savedWork(app)).toContain(work);
  });

  it('saves the user’s edits that only a rewind had kept', async () => {
    const app = solo('true');
    await app.hats(['run']);
    app.write('mine.txt', 'A DAY OF WORK\n');
    await app.hats(['rewind', '0']);
    await app.hats(['clean', '--all']);
    expect(savedWork(app)).toContain('A DAY OF WORK');
  });

  it('saves the worktree of a crashed run whose folder git clean has removed', async () => {
    const app = solo(`echo HALF-DONE > a.txt; ${HANG}`);
    await crash(app, ['run', '--worktree']);
    app.git('clean', '-qfdx');
    await app.hats(['clean', '--all']);
    expect([savedWork(app), app.has(app.calls()[0].cwd)]).toEqual([expect.stringContaining('HALF-DONE'), false]);
  });

  it('saves such a worktree if its only work is a new symlink', async () => {
    const app = solo(`ln -s LINK-TARGET current; ${HANG}`);
    await crash(app, ['run', '--worktree']);
    app.git('clean', '-qfdx');
    await app.hats(['clean', '--all']);
    expect(savedWork(app)).toContain('LINK-TARGET');
  });

  it('keeps such a worktree if it holds work that git ignores', async () => {
    const app = solo('mkdir lib; echo x > lib/x.js; echo "require(\'./lib/x\')" > a.js', {
      files: { '.gitignore': 'lib\n' },
    });
    // A worktree has an owner for as long as the process that made it lives.
    await app.hatsProcess(['run', '--worktree']);
    app.git('clean', '-qfdx');
    expect((await app.hats(['clean', '--all'])).stdout).toContain('git cannot hold lib');
  });

  it('saves what a killed parallel step had done', async () => {
    const app = team(1, [doing(`echo HALF-DONE > a.txt; ${HANG}`)]);
    await crash(app, ['run']);
    await app.hats(['clean', '--all']);
    expect(savedWork(app)).toContain('HALF-DONE');
  });
});

it('a parallel step’s work that git cannot hold outlives its worktree and hats clean', async () => {
  const app = team(1, [doing('git init -q lib; echo x > lib/x', DONE)]);
  const [, kept] = /It is kept in (\S+)\./.exec((await app.hats(['run'])).stderr);
  expect((await app.hats(['clean', '--all'])).stdout).toContain('1 run kept');
  expect(app.read(`${kept}/x`)).toBe('x\n');
});

it('a run’s branch keeps its commits when the agent leaves it', async () => {
  const app = solo(
    'touch a; git add a; git commit -qm First; git switch -q --detach HEAD~; touch b; git add b; git commit -qm Second',
  );
  await app.hats(['run', '--worktree']);
  expect(app.subjects(app.records()[0].branch)).toEqual(expect.arrayContaining(['First', 'Second']));
});
