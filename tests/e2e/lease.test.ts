import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { doing, holdUntil, project, runCommandsInProcess, until } from '../support/project.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

runCommandsInProcess();

// Without /proc, a process id is all that hats has to go by.
describe.runIf(fs.existsSync('/proc/self/stat'))('the lock of a killed run', () => {
  it('does not pass to another process that has since been given its id', async () => {
    const app = project({ replies: { [COORDINATOR]: [doing(holdUntil('go')), PROMISE] } });
    const run = app.start(['run']);
    await until(() => app.calls().length === 1);
    expect((await app.hats(['resume'], 1)).stderr).toContain(`(pid ${run.child.pid} `);
    run.child.kill('SIGKILL');
    app.release('go');
    await run.done;

    // An id cannot be reused on demand, so the lock is given that of a live process: this one.
    const lock = app.sh('ls .agent/runs/.locks/*.json');
    app.write(lock, JSON.stringify({ ...JSON.parse(app.read(lock)), pid: process.pid }));
    expect((await app.hats(['stop'], 1)).stderr).toContain('is not running');
    await app.hats(['resume']);
    expect(app.records().at(-1)).toMatchObject({ type: 'run.ended', outcome: 'complete' });
  });
});

it('the lease of another host holds only while it is renewed', async () => {
  const app = project();
  const lease = (age) =>
    JSON.stringify({ run: 'far', host: 'elsewhere', pid: 1, renewedAt: Date.now() - age, directory: true });
  app.write('.agent/runs/.locks/far.json', lease(0));
  expect((await app.hats(['run'], 1)).stderr).toContain('on elsewhere');
  app.write('.agent/runs/.locks/far.json', lease(60_000));
  await app.hats(['run']);
});
