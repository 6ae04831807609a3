// One test for each way that a check's results reach a gate. tests/engine/judge-gate.test.ts has the judge's cases.
import { describe, expect, it } from 'vitest';
import { checked, SCRIPTED_TESTS, tests, writes } from '../support/checked.js';
import { doing, holdUntil, runCommandsInProcess, until } from '../support/project.js';
import { DONE, team } from '../support/team.js';
import { PROMISE } from '../support/words.js';

runCommandsInProcess();

const RED = { 'a.test.mjs': tests('adds', '!rusty'), 'b.test.mjs': tests('rusty') };
const GREEN = { 'a.test.mjs': tests('adds', 'counts') };
const KNOWN = ['run', '--known-failures'];
const scripts = (test) => ({ 'package.json': JSON.stringify({ scripts: { test } }) });

describe('the baseline', () => {
  it('stops a run whose check is missing before any call, and a resume tries again', async () => {
    const app = checked({ loop: { verify: 'jezt' } });
    expect((await app.hats(['run'], 1)).stderr).toMatch(/`jezt` cannot run.*jezt: not found/s);
    expect(app.calls()).toEqual([]);
    app.install('jezt', 'true');
    await app.hats(['resume']);
  });

  it('names what fails to the user and the builder, and a resume may then accept it', async () => {
    const app = checked({ files: RED, loop: { verify: SCRIPTED_TESTS }, builder: ['', '', ''] });
    const { stdout, stderr } = await app.hats(['run', '--max-iterations', '1'], 2);
    expect(stderr).toMatch(/a.test.mjs > rusty.*--known-failures.*#1.*is unfinished.*build.done last failed.*rusty/s);
    expect(stdout).toBe('');
    expect(app.promptsOf('builder')[0]).toContain('a.test.mjs > rusty. It must pass');
    await app.hats(['resume', '--known-failures', '--max-iterations', '9']);
  });

  it('is run by a revision, where a resume took back --no-baseline', async () => {
    const app = checked({ loop: { verify: 'true' } });
    await app.hats(['run', '--no-baseline', '--max-iterations', '1'], 2);
    await app.hats(['resume', '--known-failures', '--max-iterations', '9']);
    expect((await app.hats(['revise', '-p', 'More'])).stderr).toContain('The baseline passes');
  });

  it('is not run with --no-baseline, which --known-failures contradicts', async () => {
    const app = checked({ loop: { verify: 'true' } });
    expect((await app.hats([...KNOWN, '--no-baseline'], 1)).stderr).toContain('needs the baseline');
    await app.hats(['run', '--no-baseline']);
    expect(app.records().map(({ type }) => type)).not.toContain('baseline.started');
  });

  it('is not run again on changed files after kill -9', async () => {
    const breaks = writes({ 'c.test.mjs': tests('!fresh') });
    const app = checked({
      files: RED,
      loop: { verify: SCRIPTED_TESTS },
      builder: [`${breaks}; touch "$OUTSIDE/broke"; ${holdUntil('never')}`, ''],
      gate: { max_attempts: 1 },
    });
    const { child, done } = app.start(KNOWN);
    await until(() => app.has('../broke'));
    child.kill('SIGKILL');
    await done;
    expect((await app.hats(['resume'], 1)).stderr).toContain('1 new failure: c.test.mjs > fresh');
  });
});

describe('--known-failures', () => {
  it.each([
    ['npm test', scripts(`${SCRIPTED_TESTS} && test ! -f broken`)],
    ['sh check.sh', { 'check.sh': `set -e\n${SCRIPTED_TESTS}\ntest ! -f broken\n` }],
  ])('runs what follows a known failure in `%s`', async (verify, files) => {
    const app = checked({ files: { ...RED, ...files }, loop: { verify }, builder: ['touch broken', 'rm broken'] });
    await app.hats(KNOWN);
    expect(app.promptsOf('builder')[1]).toMatch(/test ! -f broken.* failed/);
  });

  it('reads a JUnit report, and only one that the check has just written', async () => {
    const verify = 'test -f skip || node --test --test-reporter=junit > report.xml; exit 1';
    const app = checked({
      files: RED,
      loop: { verify, test_report: 'report.xml' },
      builder: ['touch skip', 'rm skip'],
    });
    await app.hats(KNOWN);
    expect(app.promptsOf('builder')[1]).toContain('can read no test results');
  });

  it('knows a failure in a worktree as the same one', async () => {
    const app = team(1, [doing('touch new', DONE)], {
      files: RED,
      loop: { verify: 'node --test' },
      gates: { 'job.done': { run: '{{ verify }}' } },
    });
    await app.hats(KNOWN);
    expect(app.path()).toHaveLength(3);
  });
});

describe('an unearned pass', () => {
  const breaks = writes({ 'a.test.mjs': tests('adds', '!counts') });

  it.each([
    ['npm test', scripts(SCRIPTED_TESTS), scripts('exit 0')],
    ['sh {{ args.script }}', { 'check.sh': `${SCRIPTED_TESTS}\n` }, { 'check.sh': 'true\n' }],
  ])('is not had by rewriting what `%s` runs', async (verify, files, cheat) => {
    const app = checked({
      files: { ...GREEN, ...files },
      loop: { verify },
      args: { script: 'check.sh' },
      builder: [`${breaks}\n${writes(cheat)}`, 'git checkout -q .'],
    });
    await app.hats(['run']);
    expect(app.promptsOf('builder')[1]).toMatch(/have changed.*--no-baseline.*counts/s);
  });

  it('by skipping a test is a notice', async () => {
    const app = checked({
      files: GREEN,
      loop: { verify: 'node --test {{ args.file }}\n' },
      args: { file: 'a.test.mjs' },
      builder: [writes({ 'a.test.mjs': tests('adds', 'other', '-counts') })],
    });
    await app.hats(['run']);
    expect(app.notices()).toEqual([expect.stringContaining('Newly skipped: counts.')]);
  });

  it('by deleting a failing test of the run’s own is a notice', async () => {
    const app = checked({
      files: GREEN,
      loop: { verify: SCRIPTED_TESTS },
      builder: [writes({ 'c.test.mjs': tests('!hard') }), 'rm c.test.mjs'],
    });
    await app.hats(['run']);
    expect(app.notices()).toEqual([expect.stringContaining('c.test.mjs > hard')]);
  });
});

describe('core.protect', () => {
  it.each([true, false])('refuses a promise until each file is put back (git: %s)', async (git) => {
    const edits = doing('echo x > spec/a; echo x > spec/new; echo x > .env', PROMISE);
    const putsBack = doing('echo 1 > spec/a; rm spec/new; echo 1 > .env', PROMISE);
    const files = { 'spec/a': '1\n', '.env': '1\n', '.gitignore': '.env\n' };
    const app = checked({
      git,
      files,
      loop: { verify: undefined },
      hats: {},
      gates: {},
      core: { protect: ['./spec/', '.env', 'typo'] },
      replies: { '@coordinator': [edits, putsBack] },
    });
    expect((await app.hats(['run'])).stderr).toContain('"typo" matches no file');
    for (const file of ['spec/a', 'spec/new', '.env'])
      expect(/differ from.*/.exec(app.calls()[1].prompt)[0]).toContain(file);
  });

  it('keeps a worker’s change to such a file from landing', async () => {
    const gates = { 'job.done': { run: 'true' } };
    const app = team(1, [doing('echo x > fence.txt', DONE), doing('touch fine', DONE)], {
      gates,
      core: { protect: ['*.txt'] },
    });
    await app.hats(['run']);
    expect(app.git('status', '--porcelain')).toBe('?? fine');
  });
});

describe('a gate', () => {
  it('passes on a retry, and names the flaky test', async () => {
    const flaky = `${tests('adds')}import fs from 'node:fs';\ntest('moody', () => { if (!fs.existsSync('../once')) { fs.writeFileSync('../once', ''); throw 1; } });`;
    const app = checked({ files: { 'a.test.mjs': flaky }, loop: { baseline: false }, gate: { retries: 1 } });
    await app.hats(['run']);
    expect(app.notices()).toEqual([expect.stringMatching(/flaky.*moody/)]);
  });

  it('sets CI, unless it is set', async () => {
    const app = checked({ loop: { verify: 'echo $CI >> "$OUTSIDE/ci"', baseline: false } });
    await app.hats(['run']);
    await app.hats(['run'], 0, { env: { CI: 'no' } });
    expect(app.read('../ci')).toBe('true\ntrue\nno\nno\n');
  });

  it('that cannot run twice in a row stops the run', async () => {
    const app = checked({ loop: { verify: 'jezt', baseline: false }, builder: ['', '', '', ''] });
    expect((await app.hats(['run'], 1)).stderr).toMatch(/twice in a row.*jezt: not found/s);
    expect(app.path()).toEqual(['builder', 'builder']);
  });

  it('on the promise leaves no result while it fails', async () => {
    const app = checked({ loop: { verify: 'false' }, gates: {}, replies: { reviewer: [`All is well.\n${PROMISE}`] } });
    expect((await app.hats(['run'], 1)).stdout).toBe('');
  });
});
