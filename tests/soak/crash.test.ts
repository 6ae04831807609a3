import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { doing, holdUntil, isRunning, project, until } from '../support/project.js';
import { COORDINATOR, hat, tag } from '../support/words.js';

const JOBS = Array.from({ length: 12 }, (_, n) => `JOB-${n}-`);
const READ_JOB = 'job=$(grep -o "JOB-[0-9]*-" "$CALL/prompt" | tail -n 1)';

describe.each([
  ['one step at a time', 1, 'echo $job > $job'],
  // Work in a worktree lands exactly once, so even an edit that cannot be repeated is safe.
  ['steps in worktrees', 3, 'echo $job >> $job'],
])('a run with %s', (_, concurrency, edit) => {
  it('ends the same after kill -9 at 20 arbitrary moments', async () => {
    const app = project({
      git: true,
      loop: { starting_event: 'go', checkpoint_interval: 2 },
      hats: { fan: hat('go', ['job']), worker: hat('job', ['job.done'], { concurrency }) },
      gates: { 'job.done': { run: 'true' } },
      replies: {
        fan: [JOBS.map((job) => tag('job', job)).join('')],
        worker: [doing(`${READ_JOB}; ${edit}; printf '${tag('job.done', '%s')}' $job`)],
        // However fast the machine, the run is still going at the last kill.
        [COORDINATOR]: [doing(holdUntil('killed'), 'LOOP_COMPLETE')],
      },
    });
    for (const [life, delay] of fc.sample(fc.noBias(fc.nat(150)), { seed: 3, numRuns: 20 }).entries()) {
      const run = app.start(life === 0 ? ['run', '--json'] : ['resume', '--json']);
      await until(() => run.seen.stdout !== '' || run.child.exitCode !== null);
      await sleep(delay);
      run.child.kill('SIGKILL');
      expect((await run.done).code, run.seen.stderr).toBe(null);
    }
    app.release('killed');
    await app.hats(['resume']);

    const of = (type) => app.records().filter((record) => record.type === type);
    expect(of('run.resumed')).toHaveLength(20);
    expect(of('step.finished')).toHaveLength(JOBS.length + 2);
    expect(
      of('event.queued')
        .filter(({ topic }) => topic === 'job.done')
        .map(({ payload }) => payload)
        .sort(),
    ).toEqual([...JOBS].sort());
    expect(JOBS.map(app.read)).toEqual(JOBS.map((job) => `${job}\n`));
    expect(app.git('worktree', 'list').split('\n')).toHaveLength(1);
    expect(app.calls().filter(({ pid }) => isRunning(pid))).toEqual([]);
    expect(fs.readdirSync(`${app.dir}/.git`).filter((name) => name.startsWith('hats'))).toEqual([]);
  }, 180_000);
});
