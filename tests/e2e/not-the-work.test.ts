import { describe, expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const readReport = async (app) => JSON.parse((await app.hats(['report', '--json'])).stdout);
const identify = (app) => app.sh('git config user.name test; git config user.email test@example.com');

describe('a step that is killed', () => {
  it('is examined on resume for the user’s work that it discarded, and for the output that it edited', async () => {
    const app = checked({
      files: { mine: 'old\n' },
      loop: { verify: 'echo $$ > results.xml; test -e table || echo made > table' },
      builder: [
        `echo edited > table; git reset -q --hard; touch "$OUTSIDE/reset"; ${holdUntil('never')}`,
        'echo 1 > a',
      ],
    });
    identify(app);
    app.write('mine', 'A DAY OF WORK\n');
    const { child, done } = app.start(['run', '--commit']);
    await until(() => app.has('../reset'));
    child.kill('SIGKILL');
    await done;
    const { stderr } = await app.hats(['resume']);
    expect(app.git('diff', '--name-only', ':/^Start', 'HEAD')).toBe('a\ntable');
    expect(app.git('for-each-ref', 'refs/hats/left-over')).toBe('');
    await app.hats(['clean', '--all']);
    app.sh(`git gc -q --prune=now; ${/git restore .*/.exec(stderr)[0]}`);
    expect(app.read('mine')).toBe('A DAY OF WORK\n');
  });

  it('is examined by hats clean if the run is never resumed', async () => {
    const builder = [`git clean -qfd; touch "$OUTSIDE/cleaned"; ${holdUntil('never')}`];
    const app = checked({ loop: { verify: 'true' }, builder });
    app.write('mine', 'A DAY OF WORK\n');
    const { child, done } = app.start(['run']);
    await until(() => app.has('../cleaned'));
    child.kill('SIGKILL');
    await done;
    app.release('never');
    const { stderr } = await app.hats(['clean', '--all']);
    app.sh(`git gc -q --prune=now; ${/git restore .*/.exec(stderr)[0]}`);
    expect(app.read('mine')).toBe('A DAY OF WORK\n');
  });
});

describe('the files that a check writes', () => {
  it('are listed once, and stay out of a --worktree run’s branch and report', async () => {
    const verify = `mkdir -p __pycache__; echo $$ | tee __pycache__/a.pyc trace.log; echo 1 | tee Cargo.lock
      test -e table || echo made > table; test ! -e a || echo $$ | tee junit.xml generated.ts`;
    const app = checked({
      loop: { verify },
      builder: ['echo 1 | tee a table __pycache__/a.pyc __pycache__/b.pyc; git add -A'],
    });
    const { stderr } = await app.hats(['run', '--worktree', '--no-evidence']);
    const { verdict, branch, files } = await readReport(app);
    const work = ['Cargo.lock', 'a', 'generated.ts', 'table'];
    expect(app.git('diff', '--name-only', 'main', branch).split('\n')).toEqual(work);
    expect([verdict, files.map(({ path }) => path)]).toEqual(['ready', work]);
    expect(app.promptsOf('reviewer')[0]).not.toContain('+++ b/trace.log');
    expect(stderr.match(/Left out.*trace\.log/g)).toHaveLength(1);
  });
});

describe('a parallel step', () => {
  it('lands neither a conflict nor its caches', async () => {
    const app = project({
      git: true,
      files: { notes: 'jars\n' },
      loop: { starting_event: 'go' },
      gates: { done: { run: 'true' } },
      hats: { worker: hat(['go'], ['done'], { concurrency: 2 }) },
      replies: {
        worker: [
          doing('git merge other >/dev/null', tag('done')),
          doing('echo both > notes; mkdir __pycache__; touch __pycache__/a.pyc', tag('done')),
        ],
        [COORDINATOR]: [PROMISE],
      },
    });
    identify(app);
    app.sh(`git checkout -qb other; echo tins > notes; git commit -qam Tins
      git checkout -q main; echo lids > notes; git commit -qam Lids`);
    await app.hats(['run']);
    expect(app.calls()[1].prompt).toContain('conflict markers remain at notes:1.');
    expect([app.git('status', '--porcelain'), (await readReport(app)).verdict]).toEqual([' M notes', 'ready']);
  });
});

describe('the stash during a --worktree run', () => {
  it('is a notice only for what the agent did', async () => {
    const users = 'cd "$OUTSIDE/app"; git stash drop -q; echo new > mine; git stash -q';
    const app = checked({
      loop: { verify: 'true' },
      files: { mine: 'old\n' },
      builder: [`(${users}); echo agent > mine; git stash -q`],
    });
    identify(app);
    app.sh('echo first > mine; git stash -q');
    const { stderr } = await app.hats(['run', '--worktree']);
    expect(app.notices()).toEqual([expect.stringContaining(app.git('rev-parse', '--short=12', 'stash'))]);
    expect(stderr).toContain('warning: An entry has left your stash.');
  });
});
