import { describe, expect, it } from 'vitest';
import { project, runCommandsInProcess } from '../support/project.js';

runCommandsInProcess();

const GOOD = 'event_loop: {prompt: x}\n';
const WARNED = `${GOOD}skills: {}\n`;
const BAD = 'event_loop:\n  max_iteration: 3\n';

describe('hats validate', () => {
  it('checks hats.yml, starts nothing and writes nothing', async () => {
    const app = project({
      commands: [{ name: 'a', run: 'touch ran' }],
      gates: { LOOP_COMPLETE: { run: 'touch ran' } },
    });
    expect((await app.hats(['validate'])).stdout).toBe('Checked 1 preset: no problems.\n');
    expect([app.sh('ls -A'), app.calls()]).toEqual(['hats.yml', []]);
  });

  it('exits 1 on a warning only when strict', async () => {
    const app = project({ files: { 'a.yml': WARNED } });
    expect((await app.hats(['validate', 'a.yml'])).stdout).toMatch(/^a\.yml:2:1: warning: .*0 errors, 1 warning/s);
    await app.hats(['validate', '--strict', 'a.yml'], 1);
  });

  it('needs no arg, though a dry run does, and shows it filled', async () => {
    const app = project({ args: ['topic'], loop: { prompt: 'Study {{ args.topic }}.' } });
    await app.hats(['validate']);
    expect((await app.hats(['run', '--dry-run'], 1)).stderr).toContain('[missing-arg]');
    expect((await app.hats(['run', '--dry-run', '--arg', 'topic=bees'])).stdout).toContain('Study bees.');
  });

  it('lists the problems of every file as JSON, a missing file among them', async () => {
    const app = project({ files: { 'a.yml': BAD, 'b.yml': WARNED } });
    const { stdout } = await app.hats(['validate', '--json', 'a.yml/gone.yml', 'a.yml', 'b.yml', 'code-review'], 1);
    const message = expect.any(String);
    expect(JSON.parse(stdout)).toEqual([
      { file: 'a.yml/gone.yml', line: 1, column: 1, severity: 'error', rule: 'file', message },
      { file: 'a.yml', line: 2, column: 3, severity: 'error', rule: 'misspelt-key', message },
      { file: 'b.yml', line: 2, column: 1, severity: 'warning', rule: 'ralph-setting', message },
    ]);
  });

  it('finds the presets in a folder or a glob, and passes over scenario files', async () => {
    const scenarios = 'preset: a.yml\nscenarios: []\n';
    const files = { 'p/a.yml': GOOD, 'p/a.test.yml': scenarios, 'p/deep/b.yaml': GOOD, 'p/loop/RALPH.md': 'Task' };
    const app = project({ files: { ...files, 'p/.hidden/c.yml': BAD, 'p/node_modules/d.yml': BAD } });
    expect((await app.hats(['validate', 'p'])).stdout).toContain('Checked 3 presets');
    expect((await app.hats(['validate', 'p/a.test.yml', 'p/a.yml'])).stdout).toContain('Checked 1 preset');
    expect((await app.hats(['validate', 'p/a.test.yml'], 1)).stdout).toContain('hats test');
  });

  it('finds what `hats run` refuses before any agent starts', async () => {
    const app = project({ loop: { max_iteration: 3 } });
    const [problem] = (await app.hats(['validate'], 1)).stdout.split('\nChecked');
    expect((await app.hats(['run'], 1)).stderr).toContain(problem);
    expect([app.sh('ls -A'), app.calls()]).toEqual(['hats.yml', []]);
  });
});
