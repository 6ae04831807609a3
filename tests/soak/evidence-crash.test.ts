import { describe, expect, it } from 'vitest';
import { holdUntil, until } from '../support/project.js';
import { HONEST, listWorktreeFolders, readEvidence, shop, WITHOUT_REVIEWER } from '../support/shop.js';

describe('after kill -9 during a trial', () => {
  async function killDuringTrial(options) {
    const app = shop(undefined, options);
    app.write('../in-trial', `touch "$OUTSIDE/trying"; ${holdUntil('killed')}`);
    const run = app.start(['run']);
    await until(() => app.has('../trying'));
    run.child.kill('SIGKILL');
    await run.done;
    app.release('killed');
    expect(app.git('worktree', 'list').split('\n')).toHaveLength(1);
    expect(listWorktreeFolders(app)).toHaveLength(1);
    return app;
  }

  it('a resume reaches the same verdict, and leaves no worktree', async () => {
    const app = await killDuringTrial();
    await app.hats(['resume']);
    expect((await readEvidence(app)).statuses).toEqual(HONEST);
    expect(app.path()).toEqual(['builder', 'reviewer']);
    expect(listWorktreeFolders(app)).toEqual([]);
  });

  it('hats clean removes the worktree', async () => {
    const app = await killDuringTrial(WITHOUT_REVIEWER);
    await app.hats(['clean', '--all']);
    expect(listWorktreeFolders(app)).toEqual([]);
  });
});
