import { describe, expect, it } from 'vitest';
import { doing, runCommandsInProcess, SCRIPTED_AGENT } from '../support/project.js';
import { onBranch } from '../support/review.js';
import { PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

function twoCommits() {
  const app = onBranch();
  app.commit({ 'a.js': 'FIRST\n' });
  app.commit({ 'b.js': 'SECOND\n' });
  return app;
}

describe('which changes are reviewed', () => {
  it('takes a whole clean branch with its untracked files, and says so first', async () => {
    const app = twoCommits();
    app.write('new.js', 'UNTRACKED\n');
    const { stderr } = await app.review();
    expect(stderr).toMatch(/Changes since main: 3 files.*#1/s);
    expect(app.promptsOf('analyzer')[0]).toMatch(/user’s own work.*\+FIRST.*\+SECOND.*\+UNTRACKED/s);
    expect(app.promptsOf('summarizer')[0]).toContain('- a.js (+1 -0, added)');
    expect(app.promptsOf('summarizer')[0]).not.toContain('FIRST');
  });

  it('takes only what is uncommitted where a new file is staged, and names --base', async () => {
    const app = twoCommits();
    app.write('new.js', 'STAGED\n');
    app.git('add', 'new.js');
    expect((await app.review()).stderr).toContain('2 commits that main lacks. For all of it, pass --base main');
    expect(app.promptsOf('analyzer')[0]).not.toContain('FIRST');
  });

  it('takes untracked files before the last commit', async () => {
    const app = onBranch();
    app.write('new.js', 'UNTRACKED\n');
    expect(await app.shown()).toMatch(/### Untracked files.*\n1 file changed/);
  });

  it.each(['GITHUB_BASE_REF', 'CI_MERGE_REQUEST_TARGET_BRANCH_NAME'])('follows %s in a clone', async (name) => {
    const app = twoCommits();
    app.sh('git clone -q . ../clone && cd ../clone && git checkout -q --detach && echo DIRTY > cart.js');
    await app.review([], 0, { cwd: '../clone', env: { [name]: 'main' } });
    expect(app.promptsOf('analyzer')[0]).toMatch(/since origin\/main.*FIRST.*SECOND.*DIRTY/s);
  });

  it('keeps the changes beside a focus, and leaves out what the base has gained', async () => {
    const app = twoCommits();
    app.git('checkout', '-q', 'main');
    app.commit({ 'z.js': 'THEIRS\n' });
    app.git('checkout', '-q', 'topic');
    await app.review(['--base', 'main', '-p', 'Mind the locks.']);
    expect(app.promptsOf('analyzer')[0]).toMatch(/FIRST.*SECOND.*Mind the locks/s);
    expect(app.promptsOf('analyzer')[0]).not.toContain('THEIRS');
  });

  it('shows the choice and the flags in a dry run', async () => {
    const app = twoCommits();
    const { stdout } = await app.review(['--dry-run', '--base', 'HEAD~', '--fail-on', 'major', '--format', 'sarif']);
    expect(stdout).toMatch(/Changes since HEAD~: 1 file.*--format +sarif.*--fail-on +major/s);
    expect(app.has('.agent')).toBe(false);
  });

  it('leaves uncommitted work out of a dry run with --worktree, as the run does', async () => {
    const app = twoCommits();
    app.write('cart.js', 'HALF-DONE\n');
    expect((await app.review(['--worktree', '--dry-run'])).stdout).toContain('Changes since main: 2 files');
    expect((await app.review(['--worktree'])).stderr).toContain('Changes since main: 2 files');
  });

  it('warns where nothing has changed', async () => {
    expect((await onBranch().review(['--base', 'main'])).stderr).toContain('warning: There is no diff to show');
  });
});

describe('a base that will not do', () => {
  it.each([
    ['mian', 'Did you mean "main"?'],
    ['--output=x', 'is not a branch, tag or commit'],
    ['origin/next', 'git fetch origin next:refs/remotes/origin/next'],
  ])('%s is refused, with its fix, and leaves no run', async (ref, fix) => {
    const app = twoCommits();
    expect((await app.review([`--base=${ref}`], 1)).stderr).toContain(fix);
    expect(app.calls()).toEqual([]);
    expect((await app.hats(['runs', '--json'])).stdout.trim()).toBe('[]');
  });

  it.each([
    ['--no-single-branch', ['--base', 'origin/main']],
    ['--single-branch', []],
  ])('in a shallow clone (%s) is refused, with its fix', async (how, flags) => {
    const app = twoCommits();
    app.sh(`git clone -q --depth 1 ${how} file://$PWD ../clone`);
    expect((await app.review(flags, 1, { cwd: '../clone' })).stderr).toMatch(/shallow.*git fetch --unshallow/);
    expect(app.calls()).toEqual([]);
  });
});

describe('{{ changes }}', () => {
  it.each([
    ['', 'this run has changed no file'],
    ['echo BY-THE-RUN > new.js', '+BY-THE-RUN'],
  ])('never has the user’s own work (%s)', async (commands, shown) => {
    const replies = {
      planner: [tag('plan.ready', 'A plan.')],
      builder: [doing(commands, tag('build.done', 'Done.'))],
      reviewer: [`${tag('review.approved')}\n${PROMISE}`],
    };
    const app = onBranch({ replies });
    app.write('cart.js', 'HALF-DONE\n');
    await app.hats(['run', '-c', 'feature', '-p', 'Add lids', '--verify', 'true', '--', SCRIPTED_AGENT]);
    expect(app.promptsOf('reviewer')[0]).toContain(shown);
    expect(app.promptsOf('reviewer')[0]).not.toContain('HALF-DONE');
  });
});

it('keeps --base in a revision', async () => {
  const app = onBranch();
  app.commit({ 'cart.js': 'FIRST\n' });
  await app.review(['--base', 'main', '-p', 'Mind the total.']);
  await app.hats(['revise', '-p', 'Look again.']);
  expect(app.promptsOf('analyzer')[1]).toMatch(/Changes since main.*\+FIRST.*Look again/s);
});
