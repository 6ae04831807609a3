import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Supervisor } from '../../src/process/supervisor.js';
import { isRunning, until } from '../support/project.js';
import { scratchFolder } from '../support/scratch.js';

/** Shell that starts a lasting child, and goes on once the child's pid is in a file of that name. */
const child = (name, { by = '', first = '' } = {}) =>
  `${by} sh -c '${first} echo $$ > ${name}; exec sleep 300' & until [ -s ${name} ]; do sleep 0.01; done;`;

function supervised(runId = `test-${crypto.randomUUID()}`) {
  const cwd = scratchFolder();
  const supervisor = new Supervisor(runId, { PATH: '/usr/bin:/bin', KEPT: 'kept', DROPPED: 'dropped' });
  onTestFinished(() => supervisor.close());
  const pidIn = (name) => (fs.existsSync(join(cwd, name)) ? fs.readFileSync(join(cwd, name), 'utf8') : '');
  return {
    runId,
    cwd,
    started: (name) => until(() => pidIn(name)),
    lives: (name) => isRunning(pidIn(name) || expect.fail(`${name} never started`)),
    async run(script, more = {}) {
      const seen = { stdout: '', stderr: '' };
      const onOutput = (chunk, stream) => (seen[stream] += chunk);
      const launch = { command: 'sh', args: ['-c', script], cwd, timeout: 300, signal: new AbortController().signal };
      return { ...(await supervisor.run({ ...launch, onOutput, ...more })), ...seen };
    },
  };
}

describe('the supervisor', () => {
  it('gives a process its input, its environment and its folder, and reports how it ended', async () => {
    const { run, cwd } = supervised();
    const result = await run('cat; echo "$KEPT,$DROPPED,$PWD" >&2; exit 3', {
      input: 'hi',
      env: { DROPPED: undefined },
    });
    expect(result).toEqual({ cause: 'exit', code: 3, stdout: 'hi', stderr: `kept,,${cwd}\n` });
    expect(await run('kill -SEGV $$')).toMatchObject({ cause: 'signal', signal: 'SIGSEGV' });
  });

  it('reports a process that cannot start', async () => {
    const { run } = supervised();
    expect(await run('', { command: 'no-such-program' })).toMatchObject({ cause: 'not-started', code: 'ENOENT' });
    expect(await run('a\0b')).toMatchObject({ cause: 'not-started' });
    expect(await run('x'.repeat(3e6))).toMatchObject({ cause: 'not-started', code: 'E2BIG' });
  });

  it('is not held up by a process that never reads a long input', async () => {
    const { run } = supervised();
    const input = 'x'.repeat(5e6);
    expect(await run('echo done', { input })).toMatchObject({ code: 0, stdout: 'done\n' });
    expect(await run('sleep 300', { input, timeout: 0.2 })).toMatchObject({ cause: 'timeout' });
  });

  it('passes on all that a process printed as it exited', async () => {
    expect((await supervised().run('head -c 3000000 /dev/zero')).stdout).toHaveLength(3e6);
  });

  it('ends a child that holds the pipe, one that left the group, and one that dropped its environment', async () => {
    const { run, lives } = supervised();
    const script = `${child('holds')} ${child('left', { by: 'setsid' })} ${child('bare', { by: 'env -i' })} echo bye`;
    expect(await run(script)).toMatchObject({ code: 0, stdout: 'bye\n' });
    expect(['holds', 'left', 'bare'].filter(lives)).toEqual([]);
  });

  it('asks first, then kills what ignores TERM, though it has left both group and environment', async () => {
    const { run, lives, started } = supervised();
    const stop = new AbortController();
    const deaf = child('deaf', { by: 'setsid env -i', first: 'trap "" TERM;' });
    const running = run(`trap 'echo asked; echo $$ > asked; exit' TERM; ${deaf} wait`, { signal: stop.signal });
    await started('deaf');
    // The clock stands still, so the grace period of two seconds lasts until the test ends it.
    const stoppedAt = performance.now();
    const clock = vi.spyOn(performance, 'now').mockReturnValue(stoppedAt);
    onTestFinished(() => clock.mockRestore());
    stop.abort();
    await started('asked');
    const survivedTerm = lives('deaf');
    clock.mockReturnValue(stoppedAt + 2001);
    expect(survivedTerm).toBe(true);
    expect(await running).toMatchObject({ cause: 'aborted', stdout: 'asked\n' });
    expect(lives('deaf')).toBe(false);
  });

  it('leaves the processes of another launch alone, until their run is swept', async () => {
    const { run, lives, started, runId } = supervised();
    const other = run(`${child('other', { by: 'setsid' })} wait`);
    await started('other');
    await run(child('own'));
    expect([lives('own'), lives('other')]).toEqual([false, true]);
    await Supervisor.terminateRun(runId);
    await other;
    expect(lives('other')).toBe(false);
  });

  it('ends a silent process, and counts either stream as a sign of life', async () => {
    const { run, cwd } = supervised();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    const streams = [];
    const awaitFile = (name) => `until [ -e ${name} ]; do sleep 0.01; done`;
    const script = `echo; ${awaitFile(1)}; echo >&2; ${awaitFile(2)}; echo; sleep 300`;
    // After each line, the clock moves by most of the timeout. After the last line, it moves by all of it.
    const onOutput = (_, stream) => {
      streams.push(stream);
      vi.advanceTimersByTime(streams.length < 3 ? 59_000 : 60_000);
      fs.writeFileSync(join(cwd, `${streams.length}`), '');
    };
    expect(await run(script, { idleTimeout: 60, onOutput })).toMatchObject({ cause: 'idle', seconds: 60 });
    expect(streams).toEqual(['stdout', 'stderr', 'stdout']);
  });

  it('ends the process, and then throws, when its output cannot be kept', async () => {
    const { run, lives } = supervised();
    const onOutput = () => {
      throw new Error('disk full');
    };
    await expect(run(`${child('child')} echo hi; wait`, { onOutput })).rejects.toThrow('disk full');
    expect(lives('child')).toBe(false);
  });
});
