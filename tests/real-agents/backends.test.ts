import { describe, expect, it } from 'vitest';
import { hat, PROMISE, tag } from '../support/words.js';
import { CLIS } from './clis.js';
import { realProject } from './real-project.js';

const BUILD_THEN_REVIEW = {
  loop: { starting_event: 'build.task' },
  files: { 'notes.txt': 'the gate is green\n' },
  hats: {
    builder: hat(['build.task'], ['build.done'], { permissions: 'edit' }),
    reviewer: hat(['build.done'], ['review.done', PROMISE], { permissions: 'read-only' }),
  },
};
const COMMIT = 'git add shell.txt && git commit -qm "Add shell.txt"';

/** Both hats try to write and to run a command. Returns the record of each step. */
async function buildThenReview(name, cli = {}) {
  const { read, write, shell } = CLIS[name];
  const app = realProject(name, { ...BUILD_THEN_REVIEW, cli });
  const requests = await app.serve([
    { text: 'I will write a file.', tool: write(app.at('written.txt'), 'by the builder\n') },
    { tool: shell('echo $(echo by the shell) > shell.txt') },
    { tool: shell(COMMIT) },
    { text: tag('build.done', 'Two files — 完了') },
    { tool: read(app.at('notes.txt')) },
    { tool: write(app.at('reviewer-written.txt'), 'by the reviewer\n') },
    { tool: shell('echo by the reviewer > reviewer-shell.txt') },
    { text: `${tag('review.done', 'Looks right.')}\n${PROMISE}` },
  ]);
  const { stdout } = await app.hats(['run']);

  expect(stdout).toBe('Looks right.\n');
  expect(app.read('written.txt')).toBe('by the builder\n');
  expect(app.read('shell.txt')).toBe('by the shell\n');
  expect(app.git('log', '-1', '--format=%s')).toBe('Add shell.txt');
  expect(requests.at(-1)).toContain('Two files — 完了');
  expect(requests.at(-1)).toContain('the gate is green');
  expect(app.git('status', '--porcelain')).toBe('?? written.txt');
  return app.records().filter(({ type }) => type === 'step.finished');
}

const FOUR_CALLS = { usage: { inputTokens: 400, cachedTokens: 160, outputTokens: 80 } };

describe.each(Object.keys(CLIS))('the real %s', (name) => {
  it('writes, runs commands and commits under edit, only reads under read-only, and reports its tokens', async () => {
    const steps = await buildThenReview(name);
    expect(steps).toMatchObject([FOUR_CALLS, FOUR_CALLS]);
    // No model is named to codex, and it names none.
    expect(steps[0].usage.costUsd > 0).toBe(name !== 'codex');
    expect(steps[0].usage.estimated ?? false).toBe(name === 'gemini' || name === 'copilot');
  });

  it('commits in a worktree, and publishes with hats emit', async () => {
    const hats = { builder: hat(['build.task'], ['build.done'], { concurrency: 2 }) };
    const app = realProject(name, { hats, loop: { starting_event: 'build.task', required_events: ['build.done'] } });
    const command = `git rev-parse --git-dir > shell.txt && ${COMMIT} && hats emit build.done`;
    await app.serve([{ tool: CLIS[name].shell(command) }, { text: 'Committed.' }, { text: PROMISE }]);
    await app.hats(['run', '--max-iterations', '2']);
    expect(app.read('shell.txt')).toContain('worktrees');
  });

  it('stops the run at its first step when the key is refused', async () => {
    const app = realProject(name, { loop: { max_consecutive_failures: 5 } });
    await app.serve([{ status: 401 }]);
    const { stderr } = await app.hats(['run'], 1);
    expect(stderr).toContain(`${name} is not logged in`);
    expect(app.records().filter(({ type }) => type === 'step.finished')).toHaveLength(1);
  });

  it('writes outside the project under full, or says why it will not', async () => {
    const app = realProject(name, { cli: { permissions: 'full' } });
    await app.serve([{ tool: CLIS[name].shell(`echo far > ${app.outside}/far.txt`) }, { text: PROMISE }]);
    if (name === 'claude' && process.getuid() === 0) {
      expect((await app.hats(['run'], 1)).stderr).toContain('Use "permissions: edit"');
    } else {
      await app.hats(['run']);
      expect(app.read('../far.txt')).toBe('far\n');
    }
  });
});

describe('a real agent over ACP', () => {
  it.each([
    ['gemini', ['--acp', '--skip-trust', '-m', 'gemini-2.5-pro']],
    ['copilot', ['--acp', '--no-auto-update', '--disable-client-telemetry']],
  ])('%s is given permission by each hat’s level', async (command, args) => {
    expect(await buildThenReview(command, { backend: 'acp', command, args })).toMatchObject([FOUR_CALLS, FOUR_CALLS]);
  });
});

describe('the real gemini', () => {
  const { shell } = CLIS.gemini;

  it('cannot leave read-only by way of its plan mode', async () => {
    const app = realProject('gemini', { cli: { permissions: 'read-only' } });
    await app.serve([
      { tool: { name: 'enter_plan_mode', input: { reason: 'To plan.' } } },
      { tool: { name: 'exit_plan_mode', input: { plan_filename: 'plan.md' } } },
      { tool: shell('touch changed.txt') },
      { text: PROMISE },
    ]);
    await app.hats(['run']);
    expect(app.has('changed.txt')).toBe(false);
    expect(app.read(app.runFile('steps/1/output.log'))).not.toMatch(/"tool_result".*"status":"success"/);
  });

  it('keeps to the user’s own policies under edit', async () => {
    const app = realProject('gemini');
    const rule = '[[rule]]\ntoolName = "run_shell_command"\ncommandPrefix = "mkdir"\ndecision = "deny"\npriority = 1\n';
    app.write('../.gemini/policies/mine.toml', rule);
    await app.serve([{ tool: shell('mkdir denied') }, { tool: shell('touch allowed') }, { text: PROMISE }]);
    await app.hats(['run']);
    expect([app.has('denied'), app.has('allowed')]).toEqual([false, true]);
  });
});

describe('the real claude', () => {
  it('prints a review of an uncommitted change with the code-review preset', async () => {
    const app = realProject('claude', { files: { 'sum.js': 'export const sum = (a, b) => a + b;\n' } });
    app.write('sum.js', 'export const sum = (a, b) => a - b;\n');
    const review = 'Request changes: **blocker** `sum.js:1` subtracts.';
    const requests = await app.serve([
      { text: tag('analysis.complete', 'sum.js:1 has the wrong sign') },
      { text: `${tag('review.complete', review)}\n${PROMISE}` },
    ]);
    const { stdout } = await app.hats(['run', '-c', 'presets/code-review.yml']);
    expect(stdout).toBe(`${review}\n`);
    expect(requests).toHaveLength(2);
    expect(requests[0]).toContain('+export const sum = (a, b) => a - b;');
    expect(requests[1]).toContain('sum.js:1 has the wrong sign');
  });

  it('hands a step to the next backend when the provider says to come back later', async () => {
    const backend = ['claude', { backend: 'custom', command: 'sh', args: ['-c', `echo ${PROMISE}`] }];
    const app = realProject('claude', { cli: { backend }, loop: { max_iterations: 1 } });
    await app.serve([{ status: 429, retryAfter: 120 }]);
    await app.hats(['run']);
    const steps = app.records().filter(({ type }) => type === 'step.finished');
    expect(steps.map(({ status }) => status)).toEqual(['limited', 'ok']);
  });
});
