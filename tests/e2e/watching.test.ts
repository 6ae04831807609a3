import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const building = (builder, more = {}) =>
  project({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview({ name: 'Builder' }, { name: 'Reviewer' }),
    replies: { builder, reviewer: [tag('review.approved', 'Fine.')] },
    ...more,
  });

/** The command that a summary gives for `purpose`. */
const advised = (text, purpose) => new RegExp(`^${purpose}: +(.+)$`, 'm').exec(text)[1];

describe('watching a run', () => {
  it('shows the same in `log --follow` as in the run’s own output, text with no newline included', async () => {
    const app = building([doing(`printf 'sorting the jars'; ${holdUntil('go')}`, tag('build.done', 'Sorted.'))], {
      gates: { 'build.done': { run: 'true' } },
    });
    const run = app.start(['run']);
    await until(() => run.seen.stderr.includes('│ sorting the jars'));
    const follower = app.start(['log', '--follow']);
    await until(() => follower.seen.stdout.includes('│ sorting the jars'));
    expect((await app.hats(['status'])).stdout).toMatch(
      /is running\.\niteration 1\/20.*\n#1 Builder · .* · output .* ago/,
    );
    app.release('go');
    const [own, followed] = [await run.done, await follower.done];
    const lines = (text) => text.split('\n').filter(Boolean);
    expect(lines(followed.stdout)).toEqual(lines(own.stderr));
    expect(followed.code).toBe(0);
  });

  it('leaves the run alone when a follower is interrupted', async () => {
    const app = building([doing(`echo working; ${holdUntil('go')}`, tag('build.done'))]);
    const run = app.start(['run']);
    await until(() => app.calls().length > 0);
    const follower = app.start(['log', '-f']);
    await until(() => follower.seen.stdout.includes('working'));
    follower.child.kill('SIGINT');
    expect(await follower.done).toMatchObject({ code: 130, stdout: expect.stringContaining('is running') });
    app.release('go');
    expect((await run.done).code).toBe(0);
  });

  it('tells a waiting run from a crashed one and an ended one', async () => {
    const app = building([tag('build.done', 'Three shelves.')], { gates: { 'build.done': { approve: 'human' } } });
    const first = app.start(['run']);
    await until(() => first.seen.stderr.includes('hats approve'));
    const status = async () => (await app.hats(['status'])).stdout;
    expect(await status()).toMatch(/is waiting.*to approve build\.done\n {2}│ Three shelves\.\n.*hats approve/s);
    first.child.kill('SIGKILL');
    await first.done;
    expect(await status()).toMatch(/crashed.*#1 Builder was under way.*Go on: +hats resume/s);
    await app.hats(['approve']);
    await app.hats(['resume']);
    expect(await status()).toContain('is complete after 3 iterations');
    const { stdout: log } = await app.hats(['log']);
    expect(log).toMatch(/needs your approval.*resumed.*You approved build\.done/s);
    expect(log).not.toMatch(/hats (approve|diff)/);
    expect((await app.hats(['runs'])).stdout).toMatch(/complete +3 .* hats\.yml +Mend the fence\./);
  });

  it('advises commands that work as they stand', async () => {
    const app = building([doing('echo oak > shelf.txt', tag('build.done'))], { git: true });
    const limited = await app.hats(['run', '--worktree', '--max-iterations', '2'], 2);
    expect(advised(limited.stderr, 'Take it unfinished')).toMatch(/^git merge hats\//);
    const { stderr } = await app.hats(advised(limited.stderr, 'Go on').split(' ').slice(1));
    expect((await app.hats(advised(stderr, 'See what changed').split(' ').slice(1))).stdout).toContain('+oak');
    app.sh(advised(stderr, 'Take the work'));
    expect(app.read('shelf.txt')).toBe('oak\n');
  });

  it('offers no merge of a run that took no step', async () => {
    const app = project({ git: true });
    const { stderr } = await app.hats(['run', '--worktree', '--baseline', '--verify', 'no-such-program'], 1);
    expect(stderr).toContain('hats resume');
    expect(stderr).not.toContain('git merge');
  });

  it('names the backend that it falls back on', async () => {
    const app = project({
      loop: { starting_event: 'go' },
      hats: { builder: hat('go', [PROMISE], { backend: ['claude', { type: 'custom', command: 'spare' }] }) },
    });
    const limit = { type: 'result', is_error: true, result: 'Claude AI usage limit reached|4102444800' };
    app.install('claude', `echo '${JSON.stringify(limit)}'; exit 1`);
    app.install('spare', `echo ${PROMISE}`);
    expect((await app.hats(['run'])).stderr).toMatch(
      /hit a usage limit.*claude is set aside until.*spare \(fallback\)/s,
    );
  });

  it('keeps a webhook’s variable from agents and gates', async () => {
    const app = project({
      notify: { webhook: '$HOOK' },
      replies: { [COORDINATOR]: [doing('env', PROMISE)] },
      gates: { [PROMISE]: { run: 'env' } },
    });
    const { stdout, stderr } = await app.hats(['run'], 0, { env: { HOOK: 'not-a-url-but-a-secret', OTHER: 'plain' } });
    const everything = stdout + stderr + app.sh('find .agent -type f -exec cat {} +');
    expect(everything).toContain('OTHER=plain');
    expect(everything).not.toContain('but-a-secret');
    expect(stderr).toContain('warning: A notification failed: notify.webhook is not an http or https URL');
  });
});
