import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const IGNORES = { '.gitignore': 'node_modules\nout\n' };
/** One step at a time, so that all share a worktree. */
const inTurn = (workers, { files = {}, ...more } = {}) =>
  team(
    workers.length,
    workers.map((commands) => doing(commands, DONE)),
    { files: { ...IGNORES, ...files }, loop: { max_parallel: 1 }, ...more },
  );
const places = (app) => app.sh('ls "$HOME/.local/state/hats/worktrees"');
const log = (command) => `${command} >> "$OUTSIDE/log"`;

describe('a worker', () => {
  it('cannot reach the user’s stash, branches, config or loose objects', async () => {
    const wreck =
      'git stash pop; /usr/bin/git stash clear; git branch -D side; git config user.name x; git gc --prune=now; git prune';
    const app = inTurn([`${log('git log -1 --format=%s side')}; { ${wreck}; } >/dev/null 2>&1; touch done`]);
    app.git('branch', 'side');
    app.write('fence.txt', 'STASHED\n');
    app.git('stash', '-q');
    const config = app.read('.git/config');
    await app.hats(['run']);
    expect(app.read('../log')).toBe('Start\n');
    expect([app.git('status', '--porcelain'), app.git('show', 'stash:fence.txt')]).toEqual(['?? done', 'STASHED']);
    expect([app.git('branch', '--list', 'side'), app.read('.git/config')]).toEqual(['  side', config]);
    expect(app.calls()[1].prompt).toContain('stash are not kept');
  });

  it('has its own packages at any depth, whose links lead to its own code', async () => {
    const read = 'cat node_modules/near/x node_modules/absolute/x node_modules/outside/x lib/node_modules/deep';
    const app = inTurn([`echo MINE > lib/x; ${log(read)}; rm -r lib/node_modules`], { files: { 'lib/x': 'USERS\n' } });
    app.write('lib/node_modules/deep', 'DEEP\n');
    app.write('../other/x', 'OUTSIDE\n');
    app.sh(
      'mkdir node_modules; cd node_modules; ln -s ../lib near; ln -s "$OUTSIDE/app/lib" absolute; ln -s ../../other outside',
    );
    await app.hats(['run']);
    expect(app.read('../log')).toBe('MINE\nMINE\nOUTSIDE\nDEEP\n');
    expect(app.has('lib/node_modules/deep')).toBe(true);
  });

  it('gets a link where the preset names both', async () => {
    const app = inTurn([log('readlink node_modules')], { core: { worktree: { link: ['node_modules'] } } });
    app.write('node_modules/x', '');
    await app.hats(['run']);
    expect(app.read('../log')).toBe(`${app.dir}/node_modules\n`);
  });
});

describe('a worktree that is used again', () => {
  it('keeps its copy until a worker changes that, and nothing else of the last step', async () => {
    const look = log('echo $(ls -A . node_modules) $(stat -c %w node_modules/dep)');
    const app = inTurn([`${look}; mkdir out; touch out/x`, `${look}; touch node_modules/installed`, look]);
    app.write('node_modules/dep', '');
    await app.hats(['run']);
    const [first, second, third] = app.read('../log').split('\n');
    expect(
      new Set(
        app
          .calls()
          .slice(1, 4)
          .map(({ cwd }) => cwd),
      ).size,
    ).toBe(1);
    expect(second).toBe(first);
    expect(third).not.toBe(first);
    expect(third).not.toContain('installed');
    expect(places(app)).toBe('');
  });

  it('runs setup again only once a lock file has changed, and says that it did change', async () => {
    const setup = `mkdir -p out; cp yarn.lock out/; ${log('echo setup')}`;
    const look = log('cat out/yarn.lock');
    const app = inTurn([look, `${look}; echo v2 > yarn.lock`, look], {
      files: { 'yarn.lock': 'v1\n' },
      core: { worktree: { setup } },
    });
    expect((await app.hats(['run'])).stderr).toContain('notice: A landing changed yarn.lock');
    expect(app.read('../log')).toBe('setup\nv1\nv1\nsetup\nv2\n');
  });
});

describe('the start of a run with worktrees', () => {
  it('says that a Python environment needs setup', async () => {
    const app = inTurn(['true'], { files: { '.venv/pyvenv.cfg': '' } });
    expect((await app.hats(['run'])).stderr).toMatch(/\.venv.*core\.worktree\.setup.*#1/s);
  });

  it('shows why git will not start', async () => {
    const app = inTurn(['true']);
    app.write('../.gitconfig', '[user\n');
    expect((await app.hats(['run'], 1)).stderr).toMatch(/git will not start.*\.gitconfig/s);
  });

  it('says what to set where the state folder cannot be made', async () => {
    const env = { XDG_STATE_HOME: '/dev/null/state' };
    expect((await project({ git: true }).hats(['run', '--worktree'], 1, { env })).stderr).toContain(
      'Set XDG_STATE_HOME',
    );
  });
});

describe('hats clean, after a crash', () => {
  async function crashed(app, flags = []) {
    const run = app.start(['run', ...flags]);
    await until(() => app.has('../working'));
    run.child.kill('SIGKILL');
    await run.done;
    return app;
  }
  const work = `touch work "$OUTSIDE/working"; ${holdUntil('never')}`;
  const onBranch = () =>
    crashed(project({ git: true, replies: { [COORDINATOR]: [doing(work), PROMISE] } }), ['--worktree']);

  it('finds the worktrees of a project that was deleted', async () => {
    const app = await crashed(inTurn([work]));
    app.sh('cd ..; rm -rf app; mkdir app');
    await app.hats(['clean']);
    expect(places(app)).toBe('');
  });

  it('keeps a moved project’s work, and from there puts it on the branch', async () => {
    const app = await onBranch();
    const id = app.read('.agent/runs/.latest');
    app.sh('cd ..; mv app moved; mkdir app');
    expect((await app.hats(['clean', '--all'])).stdout).toContain('Its repository is gone');
    await app.hats(['clean', '--all'], 0, { cwd: '../moved' });
    expect([app.git('-C', '../moved', 'diff', '--name-only', 'main', `hats/${id}`), places(app)]).toEqual(['work', '']);
  });

  it('in a copy of the project leaves the original’s worktree alone', async () => {
    const app = await onBranch();
    app.sh('cp -a . ../copy');
    await app.hats(['clean', '--all'], 0, { cwd: '../copy' });
    expect(app.has(`${app.calls()[0].cwd}/work`)).toBe(true);
  });

  it('removes the stubs of hats’s half-made worktrees, and no other', async () => {
    const app = await onBranch();
    for (const name of [`hats-${app.read('.agent/runs/.latest')}1`, '3', 'mine'])
      app.write(`.git/worktrees/${name}/locked`, 'initializing');
    await app.hats(['clean', '--all']);
    expect(app.sh('ls .git/worktrees')).toBe('mine');
  });
});
