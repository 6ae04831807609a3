import { describe, expect, it } from 'vitest';
import { doing, project, runCommandsInProcess } from '../support/project.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const pair = (setup = {}) =>
  project({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    replies: { builder: [tag('build.done', 'try #N')], reviewer: [tag('review.approved')] },
    ...setup,
  });

describe('hats prompt', () => {
  it('prints the very prompts that a run then sends', async () => {
    const app = pair({
      git: true,
      args: { who: 'you' },
      core: { guardrails: ['Ask {{ args.who }}.'] },
      hats: buildAndReview({}, { instructions: 'Judge by {{ verify }}:\n{{ diff }}', permissions: 'read-only' }),
      files: { 'specs/a.md': 'A spec.\n' },
    });
    app.write('new.js', 'an untracked line\n');
    app.write('.agent/scratchpad.md', 'My own notes.\n');
    const flags = ['--arg', 'who=me', '--verify', 'true'];
    const builder = await app.hats(['prompt', 'builder', ...flags]);
    const reviewer = await app.hats(['prompt', 'reviewer', '--payload', 'try 1', ...flags]);
    expect(app.has('.agent/runs')).toBe(false);
    await app.hats(['run', ...flags]);
    expect([builder.stdout, reviewer.stdout]).toEqual(
      app
        .calls()
        .slice(0, 2)
        .map(({ prompt }) => prompt),
    );
    expect(reviewer.stdout).toMatch(/\+an untracked line.*My own notes/s);
    // The notes are now that run's, and the next run will put them away.
    expect((await app.hats(['prompt', 'builder'])).stdout).not.toContain('My own notes');
  });

  it('starts no command, and says what it had to do without', async () => {
    const hats = buildAndReview({ instructions: 'See {{ commands.log }}' });
    const app = pair({ hats, commands: [{ name: 'log', run: 'touch ran' }], loop: { prompt: undefined } });
    const { stdout, stderr } = await app.hats(['prompt', 'builder', '--topic', 'review.rejected']);
    expect(stdout).toMatch(/^See \[the output of: touch ran\].*Your event: review.rejected \(from reviewer\)/s);
    expect(stderr).toContain('There is no task');
    expect([app.has('ran'), app.path()]).toEqual([false, []]);
    expect((await app.hats(['prompt', 'bilder'], 1)).stderr).toContain('Did you mean "builder"?');
  });
});

describe('hats test --record', () => {
  const replayed = async (app) => {
    const { stdout, stderr } = await app.hats(['test', '--record']);
    app.write('past.test.yml', stdout);
    expect((await app.hats(['test'])).stdout).toContain('1 scenario passed');
    return { scenario: stdout, stderr };
  };

  it('records failed steps, emitted events, refusals and a resume past a limit, in plain form', async () => {
    const app = pair({
      gates: { 'build.done': { run: 'test -e fixed' } },
      replies: {
        builder: [doing('exit 3'), tag('build.done'), doing('touch fixed; hats emit build.done "a: b"', 'Done.')],
        reviewer: [tag('review.approved')],
      },
    });
    await app.hats(['run', '--max-iterations', '2'], 2);
    await app.hats(['resume', '--max-iterations', '9']);
    const { scenario } = await replayed(app);
    expect(scenario).toContain('path: [builder, builder, builder, reviewer, "@coordinator"]');
    expect(scenario).toMatch(/max_iterations: 9.*error:.*emit:.*build.done: \[fail\]/s);
    expect(scenario).not.toContain('timeline');
  });

  it('records a rewind as a timeline', async () => {
    const app = pair({ git: true, loop: { starting_event: 'build.task', checkpoint_interval: 1 } });
    await app.hats(['run']);
    await app.hats(['rewind', '1']);
    await app.hats(['resume']);
    expect(app.path()).toEqual(['builder', 'reviewer', COORDINATOR, 'reviewer', COORDINATOR]);
    expect((await replayed(app)).scenario).toContain('rewind: "1"');
  });

  it('keeps the preset in the scenario once its file leads elsewhere', async () => {
    const app = pair({ replies: { builder: ['Hm.'], [COORDINATOR]: [PROMISE] } });
    await app.hats(['run']);
    app.write('hats.yml', 'event_loop: {}\n');
    expect((await replayed(app)).stderr).toContain('the scenario holds the preset');
  });
});
