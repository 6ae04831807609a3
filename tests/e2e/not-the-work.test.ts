import { describe, expect, it } from 'vitest';
import { checked } from '../support/checked.js';
import { holdUntil, until } from '../support/project.js';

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
    await app.hats(['clean', '--all']);
    app.sh(`git gc -q --prune=now; ${/git restore .*/.exec(stderr)[0]}`);
    expect(app.read('mine')).toBe('A DAY OF WORK\n');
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
