// Evidence together with the other ways to run. The agents are scripted.
import { describe, expect, it } from 'vitest';
import { doing, runCommandsInProcess, SCRIPTED_AGENT, until } from '../support/project.js';
import {
  APPROVAL,
  addFeature,
  builds,
  CHECK,
  HONEST,
  listTestRuns,
  listWorktreeFolders,
  REVIEWER,
  readEvidence,
  shop,
  WITHOUT_REVIEWER,
} from '../support/shop.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

async function runAndRead(app, ...flags) {
  await app.hats(['run', ...flags]);
  return readEvidence(app);
}

const UNKNOWN = {
  verdict: 'look',
  'clean-checkout': 'unknown',
  'change-tested': 'unknown',
  'old-tests': 'unknown',
  'failing-test': 'unknown',
};

it('an ordinary feature run executes the tests four times', async () => {
  const app = shop(undefined, { replies: { planner: [tag('plan.ready')] } });
  app.write('hats.yml', `extends: feature\ncli: { backend: custom, command: ${SCRIPTED_AGENT}, prompt_mode: stdin }\n`);
  const { statuses } = await runAndRead(app, '-p', 'Add tax', '--verify', 'sh check.sh');
  expect(statuses).toEqual(HONEST);
  const trial = expect.stringMatching(/steps\/evidence$/);
  expect(listTestRuns(app)).toEqual([app.dir, app.dir, trial, trial]);
  expect(listWorktreeFolders(app)).toEqual([]);
});

it('covers the merged work of parallel workers', async () => {
  const app = shop(undefined, {
    loop: { starting_event: 'go' },
    hats: {
      fan: hat('go', ['job']),
      builder: hat('job', ['build.done'], { concurrency: 2 }),
      reviewer: { ...REVIEWER, aggregate: { mode: 'wait_for_all', timeout: 60 } },
    },
    replies: {
      fan: [tag('job', 'Tax') + tag('job', 'Tips')],
      builder: [builds(addFeature('tax')), builds(addFeature('tip'))],
    },
  });
  const { statuses, texts } = await runAndRead(app);
  expect(statuses).toEqual(HONEST);
  expect(texts['change-tested']).toMatch(/tests\/tax\.sh.*tests\/tip\.sh/);
});

it('does not take a known failure for a failure of the work, nor for a test of it', async () => {
  const app = shop('echo 7 > src/tax', { files: { 'tests/rusty.sh': 'false\n' } });
  const { statuses } = await runAndRead(app, '--known-failures');
  expect(statuses).toMatchObject({ 'clean-checkout': 'passed', 'change-tested': 'failed' });
});

it('measures a revision from the start of the first run, and a moved branch is not ready', async () => {
  const app = shop(undefined, { replies: { builder: [builds(addFeature()), builds('echo Tax > README.md')] } });
  const first = await runAndRead(app, '--worktree');
  expect(first.statuses).toEqual(HONEST);

  // The revision itself changes no source file.
  await app.hats(['revise', '-p', 'Document it']);
  expect((await readEvidence(app)).statuses).toEqual(HONEST);
  const { report } = await readEvidence(app, { args: [first.report.id] });
  expect(report).toMatchObject({ verdict: 'look', unverified: [expect.stringContaining('has moved')] });
});

it('is not ready once the run’s branch has been reset to where it began', async () => {
  const app = shop();
  const { report } = await runAndRead(app, '--worktree');
  app.git('branch', '--force', report.branch, 'main');
  expect([report.verdict, (await readEvidence(app)).report.verdict]).toEqual(['ready', 'look']);
});

it('with --commit is about the commit, which lacks the user’s uncommitted files', async () => {
  const app = shop(`${addFeature()}; echo 'test -e src/draft' > tests/draft.sh`);
  app.write('src/draft', 'mine\n');
  app.write('src/price', '5\nmine\n');
  const { statuses, texts } = await runAndRead(app, '--commit');
  expect(statuses).toMatchObject({ verdict: 'look', check: 'passed', 'clean-checkout': 'failed', review: 'passed' });
  expect(texts['clean-checkout']).toContain('tests/draft.sh');
  expect(app.git('status', '--porcelain')).toBe(' M src/price\n?? src/draft');
});

it('is collected in the subdirectory in which the run began', async () => {
  const app = shop(undefined, { under: 'packages/till' });
  await app.hats(['run', '-c', '../../hats.yml'], 0, { cwd: 'packages/till' });
  expect((await readEvidence(app, { cwd: 'packages/till' })).statuses).toEqual(HONEST);
  expect(listTestRuns(app).at(-1)).toMatch(/steps\/evidence\/packages\/till$/);
});

describe('a submodule', () => {
  it('has in each trial the commit that the trial’s files record', async () => {
    const app = shop(`git -C rates checkout -q main; echo 'grep -qs 2 rates/rate' > tests/new-rate.sh`, {
      files: { 'tests/rate.sh': 'test -e rates/rate\n' },
    });
    app.sh(`git init -q -b main ../rates; cd ../rates
      for rate in 1 2; do echo $rate > rate; git add rate; git commit -qm $rate; done
      cd ../app; git submodule add -q ../rates rates; git -C rates checkout -q HEAD^; git commit -qam 'Add rates'`);
    const { statuses, texts } = await runAndRead(app);
    expect(statuses).toEqual(HONEST);
    expect(texts['change-tested']).toMatch(/: tests\/new-rate\.sh\.$/);
    expect(app.git('-C', 'rates', 'status', '--porcelain', '--branch')).toBe('## main...origin/main');
  });

  it('can be where the run takes place', async () => {
    const app = shop();
    app.sh('git init -q ../outer; cd ../outer; git submodule add -q "$OUTSIDE/app" shop');
    await app.hats(['run'], 0, { cwd: '../outer/shop' });
    expect((await readEvidence(app, { cwd: '../outer/shop' })).statuses).toEqual(HONEST);
    expect(app.git('-C', '../outer/shop', 'status', '--porcelain')).toBe('?? src/tax\n?? tests/tax.sh');
  });
});

describe('review', () => {
  it('fails for files that changed during it or after it, but not for a scratchpad', async () => {
    const reviewer = [doing('echo a > during.md', tag('review.approved'))];
    const coordinator = [doing('echo b > after.md; echo c >> .agent/scratchpad.md', PROMISE)];
    const app = shop(undefined, { replies: { reviewer, [COORDINATOR]: coordinator } });
    const { statuses, texts } = await runAndRead(app, '--no-evidence');
    expect(statuses).toMatchObject({ verdict: 'look', review: 'failed' });
    expect(texts.review).toMatch(/^2 files changed .*: after\.md, during\.md\.$/);
  });

  it('passes for a person who approves the promise', async () => {
    const app = shop(undefined, { ...WITHOUT_REVIEWER, gates: { [PROMISE]: { ...CHECK, approve: 'human' } } });
    const run = app.start(['run', '--no-evidence']);
    await until(() => run.seen.stderr.includes('hats approve'));
    await app.hats(['approve']);
    expect((await run.done).code).toBe(0);
    const { statuses, texts } = await readEvidence(app);
    expect(statuses).toMatchObject({ verdict: 'ready', review: 'passed' });
    expect(texts.review).toContain('you approved');
  });
});

it('fails clean-checkout for a package that the agent installed and did not declare', async () => {
  const work = `touch node_modules/extra; echo 7 > src/tax; echo 'test -e node_modules/extra' > tests/tax.sh`;
  const app = shop(work, { files: { 'node_modules/declared': '', 'tests/old.sh': 'test -e node_modules/declared' } });
  const { statuses, texts } = await runAndRead(app, '--worktree');
  expect(statuses).toMatchObject({ verdict: 'look', check: 'passed', 'clean-checkout': 'failed' });
  expect(texts['clean-checkout']).toMatch(/1 failure \(tests\/tax\.sh\)/);
});

it.each([
  ['for a changed lock file', `${addFeature()}; echo {} > package-lock.json`, {}],
  ['by core.worktree.setup', addFeature(), { setup: 'npm ci' }],
])('an install %s never runs through a link', async (_, work, settings) => {
  const core = { worktree: { link: ['node_modules'], ...settings } };
  const app = shop(work, { files: { 'node_modules/mine': '' }, core });
  app.install('npm', 'rm -rf node_modules/*; touch "$OUTSIDE/installed"');
  expect((await runAndRead(app)).statuses).toEqual(HONEST);
  expect([app.has('../installed'), app.has('node_modules/mine')]).toEqual([true, true]);
});

it('is unknown if a trial times out', async () => {
  const app = shop(undefined, { gates: { [PROMISE]: { ...CHECK, timeout: 2 } } });
  app.write('../in-trial', 'test -e src/tax || sleep 30');
  const { statuses, texts } = await runAndRead(app);
  expect(statuses).toEqual({ ...HONEST, verdict: 'look', 'change-tested': 'unknown' });
  expect(texts['change-tested']).toContain('timed out');
});

it('is unknown if the files change during the final trials', async () => {
  const app = shop(undefined, WITHOUT_REVIEWER);
  app.write('../in-trial', 'echo broken > "$OUTSIDE/app/src/price"');
  const { statuses, texts } = await runAndRead(app);
  expect(statuses).toMatchObject(UNKNOWN);
  expect(texts['clean-checkout']).toContain('src/price changed');
});

it('finds that a failing test was deleted, although that restores files that were tried before', async () => {
  const app = shop(undefined, {
    hats: {
      builder: hat(['build.task', 'test.written'], ['build.done']),
      reviewer: REVIEWER,
      prover: hat('review.rejected', ['test.written']),
    },
    gates: { 'test.written': { ...CHECK, expect: 'fail' }, 'build.done': CHECK },
    replies: {
      builder: [builds(addFeature()), builds('rm tests/bug.sh')],
      reviewer: [tag('review.rejected'), APPROVAL],
      prover: [doing('echo false > tests/bug.sh', tag('test.written'))],
    },
  });
  expect((await runAndRead(app)).statuses).toMatchObject({ verdict: 'look', 'failing-test': 'failed' });
});
