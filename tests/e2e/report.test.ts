import { describe, expect, it } from 'vitest';
import { checked, tests, writes } from '../support/checked.js';
import { named } from '../support/identity.js';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { webhook } from '../support/webhook.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

/** A project whose builder adds a test. Its check only pretends to run the tests, unless `loop.verify` says otherwise. */
const adding = ({ loop = {}, ...more } = {}) =>
  named(
    checked({
      files: { 'a.test.mjs': tests('digs') },
      builder: [writes({ 'b.test.mjs': tests('fills') })],
      loop: { verify: 'true', ...loop },
      ...more,
    }),
  );
const json = async (app, command = 'report') => JSON.parse((await app.hats([command, '--json'])).stdout);

describe('hats report', () => {
  it('says in its first lines whether to merge, and why', async () => {
    const app = adding({ loop: { verify: 'node --test' } });
    const { stderr } = await app.hats(['run', '--commit']);
    for (const summary of [stderr, (await app.hats(['status'])).stdout, (await app.hats(['log'])).stdout])
      expect(summary).toContain('Ready to review and merge.\n✓ check: ');
    const { stdout } = await app.hats(['report']);
    expect(stdout.split('\n').slice(0, 9)).toEqual([
      '# Ready to review and merge: `Mend the fence.`',
      '',
      expect.stringContaining('**complete**'),
      '- 1 file changed, 1 commit, no notices.',
      '',
      '## Evidence',
      '',
      '- ✓ check: `The check passed on the final files: node --test.`',
      '- ✓ clean-checkout: `The tests pass in a clean checkout (2 passed).`',
    ]);
    expect(stdout).toContain('before, it passes (1 passed); after, it passes (2 passed)');
    expect(stdout).toContain('own words\n\n```text\nApproved.\n```');
  });

  it('names the files that changed after the last check', async () => {
    const app = adding({
      loop: { verify: undefined },
      gate: { run: 'true' },
      replies: { reviewer: [doing('touch late', PROMISE)] },
    });
    await app.hats(['run']);
    expect(await json(app)).toMatchObject({ verdict: 'look', unverified: [expect.stringContaining('late')] });
  });

  it.each([
    ['look', true, 'touch a', 0],
    ['look', false, 'touch a', 0],
    ['no-changes', true, '', 0],
    ['unfinished', true, 'touch a; exit 1', 1],
  ])('is %s with no check at all (git: %s, %j)', async (verdict, git, commands, code) => {
    const app = project({ git, replies: { [COORDINATOR]: [doing(commands, PROMISE)] } });
    await app.hats(['run'], code);
    expect((await json(app)).verdict).toBe(verdict);
  });
});

it.each([5, 0])('status and diff stop at the run’s end, with checkpoint_interval %i', async (checkpoint_interval) => {
  const app = adding({ loop: { checkpoint_interval } });
  await app.hats(['run']);
  app.write('later.txt', 'mine\n');
  expect(await json(app, 'status')).toMatchObject({ result: 'Approved.', files: [{ path: 'b.test.mjs', added: 2 }] });
  expect((await app.hats(['diff'])).stdout).not.toContain('later.txt');
  expect((await app.hats(['diff', '--now'])).stdout).toContain('later.txt');
});

describe('hats revise', () => {
  it('goes on from the branch of an unfinished run, with its task, flags and report', async () => {
    const app = adding({ builder: ['touch a', 'cp a b'] });
    await app.hats(['run', '--worktree', '--commit', '--max-iterations', '1'], 2);
    const { branch } = app.records()[0];
    await app.hats(['revise', '-p', 'Also {{ verify }}'], 2);
    expect(app.promptsOf('builder')[1]).toMatch(/Mend the fence.*Also \{\{ verify \}\}.*Unfinished: do not merge/s);
    expect(app.subjects(branch)).toHaveLength(3);
    expect((await json(app)).files.map(({ path }) => path)).toEqual(['a', 'b']);
    expect((await app.hats(['diff'])).stdout.match(/^diff --git \S+/gm)).toEqual(['diff --git a/a', 'diff --git a/b']);
  });

  it('has each revision’s feedback in its report, and not the earlier report', async () => {
    const app = adding();
    await app.hats(['run']);
    await app.hats(['revise', '-p', 'Add lids']);
    expect((await json(app)).task).toMatch(/^Mend the fence.*Add lids$/s);
    await app.hats(['revise', '-p', 'Add hinges']);
    const { task } = await json(app);
    expect(task).toMatch(/earlier revision was given\n\nAdd lids\n\n### This run is a revision.*Add hinges$/s);
  });

  it('tells its reviewer that the earlier work is in the files, and does not call that the user’s', async () => {
    const app = adding({ loop: { prompt: 'Mend the fence. {{ diff }}' } });
    await app.hats(['run']);
    await app.hats(['revise', '-p', 'Look again']);
    expect(app.promptsOf('reviewer')[1]).toContain('The work of the run that this one revises is in the files');
    expect(app.promptsOf('reviewer')[1]).not.toContain('the user’s own work');
  });

  it('says that what an unfinished run left in the files stays out of its commits', async () => {
    const app = adding({ builder: ['touch a', 'touch b'] });
    await app.hats(['run', '--commit', '--max-iterations', '1', '--verify', 'test -e b'], 2);
    const { stderr } = await app.hats(['revise', '-p', 'Add b'], 2);
    expect(stderr).toMatch(/left work in no commit.*hats resume/);
    expect(app.git('status', '--porcelain')).toBe('?? a');
  });

  it('starts nothing with no feedback, and keeps the branch when it cannot start', async () => {
    const app = adding();
    await app.hats(['run', '--worktree', '--commit']);
    const { branch } = app.records()[0];
    expect((await app.hats(['revise'])).stderr).toContain('no feedback');
    app.git('switch', '-q', branch);
    expect((await app.hats(['revise', '-p', 'More'], 1)).stderr).toContain('is checked out in');
    expect([app.calls().length, app.subjects(branch).length]).toEqual([2, 2]);
  });
});

describe('notify', () => {
  it('sends the reasons in `on`, in order, and the report at the end', async () => {
    const { url, notices } = await webhook();
    const app = adding({ notify: { webhook: url, on: ['started', 'gate', 'commit', 'ended'] } });
    await app.hats(['run', '--commit']);
    expect(notices.map(({ reason }) => reason)).toEqual(['started', 'gate', 'commit', 'gate', 'ended']);
    expect(notices.at(-1).report).toMatch(/^# Ready/);
  });

  it('speaks to Discord, and logs in with the URL’s password', async () => {
    let login = '';
    const { url, notices } = await webhook((response, request) => {
      login = request.headers.authorization;
      response.end();
    });
    const address = `http://me:p%40ss@${new URL(url).host}/api/webhooks/1/dummy`;
    await project({ notify: { webhook: address } }).hats(['run']);
    expect(login).toBe(`Basic ${btoa('me:p@ss')}`);
    expect(notices).toMatchObject([
      { content: expect.stringContaining('ended (complete)'), allowed_mentions: { parse: [] } },
    ]);
  });
});
