import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { doing, HATS, holdUntil, isRunning, project, runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

const held = (more = {}) => project({ replies: { [COORDINATOR]: [doing(holdUntil('go'), PROMISE)] }, ...more });
const status = async (app) => JSON.parse((await app.hats(['status', '--json'])).stdout);
const ended = (app) => until(async () => (await status(app)).outcome);

describe('--detach', () => {
  it('returns the id of a run that goes on, can be stopped, and resumes the same way', async () => {
    const app = project({ replies: { [COORDINATOR]: [doing(holdUntil('go'), 'Half done.'), PROMISE] } });
    onTestFinished(() => app.release('go'));
    const { stdout } = await app.hats(['run', '--detach', '-P', '-', '--max-runtime', '1h30m'], 0, {
      input: 'Paint it.',
    });
    const running = { id: stdout.trim(), state: 'running', task: 'Paint it.', limits: { maxRuntimeSeconds: 5400 } };
    expect(await status(app)).toMatchObject(running);
    await app.hats(['stop']);
    app.release('go');
    expect(await ended(app)).toBe('stopped');

    expect((await app.hats(['resume', '--detach'])).stdout).toBe(stdout);
    expect(await ended(app)).toBe('complete');
    expect(app.calls().at(-1).prompt).toMatch(
      /resumed this run\. It had ended: .*stop.*\n.*\n- @coordinator said: Half done\./i,
    );
  });

  it.each([
    ['an agent that is missing', { cli: { backend: 'claude' } }, [], 'was not found'],
    ['a check that cannot run', {}, ['--baseline', '--verify', 'no-such-runner'], 'no-such-runner'],
  ])('tells of %s', async (_, setup, flags, message) => {
    const { stdout, stderr } = await project(setup).hats(['run', '--detach', ...flags], 1);
    expect([stdout, stderr]).toEqual(['', expect.stringContaining(message)]);
  });

  it('does not offer to watch a run that was complete already', async () => {
    const app = project();
    await app.hats(['run']);
    expect((await app.hats(['resume', '--detach'])).stderr).toBe('The run was complete already.\n');
  });

  it('passes on the warnings of the start', async () => {
    const app = project();
    expect((await app.hats(['run', '--detach', '--max-cost', '5'])).stderr).toContain('max_cost_usd may not count');
    await ended(app);
  });
});

it.each([
  ['a file', (app) => openSync(`${app.outside}/nohup.out`, 'a'), 0],
  ['a pipe', () => 'pipe', 129],
])('after a hangup with stderr to %s, the exit code is as it should be', async (_, stderr, code) => {
  const app = held();
  const child = spawn(process.execPath, [HATS, 'run'], {
    cwd: app.dir,
    env: app.env,
    stdio: ['ignore', 'ignore', stderr(app)],
  });
  const exited = once(child, 'exit');
  await until(() => app.calls().length === 1);
  child.kill('SIGHUP');
  if (code === 0) app.release('go');
  expect(await exited).toEqual([code, null]);
});

it('holds off idle sleep until hats ends, even by kill -9', async () => {
  const app = held();
  app.install('caffeinate', 'echo $$ > "$OUTSIDE/awake"; shift; exec "$@"');
  const { child } = app.start(['run']);
  await until(() => app.calls().length === 1 && app.has('../awake'));
  expect(isRunning(app.read('../awake'))).toBe(true);
  child.kill('SIGKILL');
  await until(() => !isRunning(app.read('../awake')));
});

it('reads times in keys, and refuses what is no time', async () => {
  const app = project({ loop: { max_runtime_seconds: '1h 30m', max_outage_seconds: '2D' }, cli: { timeout: '90s' } });
  await app.hats(['run']);
  expect(app.records()[0].preset).toMatchObject({
    loop: { maxRuntimeSeconds: 5400, maxOutageSeconds: 172_800 },
    cli: { timeout: 90 },
  });
  expect((await app.hats(['run', '--max-runtime', '8 horses'], 1)).stderr).toContain('1h30m');
  const { stdout, stderr } = await project({ cli: { timeout: '1h30' } }).hats(['validate'], 1);
  expect(stdout + stderr).toContain('cli.timeout must be a number of seconds, or a time such as');
});
