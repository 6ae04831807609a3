import { describe, expect, it } from 'vitest';
import { project, runCommandsInProcess } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

/** A project with two runs that are unfinished. */
async function twoRuns() {
  const app = project({ git: true, loop: { max_iterations: 1 }, replies: { [COORDINATOR]: ['Later.', 'Later.'] } });
  const [first, second] = [await app.hats(['run'], 2), await app.hats(['run'], 2)];
  const [older, latest] = [first, second].map(({ stderr }) => /^Run (\S+)/.exec(stderr)[1]);
  return { app, older, latest, summary: second.stderr };
}

describe('choosing a run', () => {
  it('is the same for every command, and advice names the run only where it must', async () => {
    const { app, older, latest, summary } = await twoRuns();
    expect(summary).toMatch(/hats diff\n.*hats resume --max-iterations 2\n$/);
    for (const command of ['status', 'log'])
      expect((await app.hats([command, '--run', older])).stdout).toContain(`hats diff --run ${older}`);
    expect((await app.hats(['say', 'Hi'])).stdout).toMatch(/hats resume\n$/);
    expect((await app.hats(['say', '--run', older, 'Hi'])).stdout).toContain(`hats resume ${older}`);
    expect((await app.hats(['stop', older, '--run', latest], 1)).stderr).toContain('Name one run');
    expect((await app.hats(['resume', '--run', older], 2)).stderr).toContain(`Run ${older} resumed`);
  });

  it('to clean is by name or by age, never both', async () => {
    const { app, older } = await twoRuns();
    for (const flags of [['--all'], ['--keep', '2']])
      expect((await app.hats(['clean', older, ...flags], 1)).stderr).toContain('not both');
    expect((await app.hats(['clean', older, older])).stdout).toMatch(/^Removed \S+\n1 run kept/);
  });

  it('to resume with -H alone keeps that run’s preset under the new hats', async () => {
    const app = project({ loop: { max_iterations: 1 }, replies: { [COORDINATOR]: ['Later.', PROMISE] } });
    app.sh('mv hats.yml own.yml');
    app.write('more.yml', 'hats:\n  fixer: { name: Fixer, triggers: [fix.it], publishes: [], instructions: Fix. }\n');
    await app.hats(['run', '-c', 'own.yml'], 2);
    await app.hats(['resume', '-H', 'more.yml', '--max-iterations', '2']);
    expect(app.calls()[1].prompt).toContain('fix.it');
  });

  it('from a subdirectory gives paths that work there', async () => {
    const gates = { [PROMISE]: { run: 'seq 99; false' } };
    const app = project({ git: true, loop: { max_iterations: 1 }, gates, files: { 'sub/a': '' } });
    await app.hats(['run'], 2);
    const [, log] = /more lines: (.+)/.exec((await app.hats(['log'], 0, { cwd: 'sub' })).stdout);
    expect(app.read(`sub/${log}`)).toContain('\n50\n');
  });
});
