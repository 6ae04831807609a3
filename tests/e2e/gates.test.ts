import { describe, expect, it } from 'vitest';
import { doing, holdUntil, isRunning, project, runCommandsInProcess, until } from '../support/project.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../support/words.js';

runCommandsInProcess();

const CLAIM = tag('build.done', 'It passes.');
const MENDED = doing('touch fixed', CLAIM);
const gated = (gate, builder = [CLAIM, MENDED], more = {}) =>
  project({
    loop: { starting_event: 'build.task' },
    hats: buildAndReview(),
    gates: { 'build.done': gate },
    replies: { builder, reviewer: [tag('review.approved')] },
    ...more,
  });
const TWO_TRIES = ['builder', 'builder', 'reviewer', COORDINATOR];

describe('a gate', () => {
  it('checks an event from hats emit', async () => {
    const app = gated({ run: 'test -f fixed' }, [
      doing('hats emit build.done "- first"'),
      doing('touch fixed; echo second | hats emit build.done -'),
    ]);
    await app.hats(['run']);
    expect(app.path()).toEqual(TWO_TRIES);
    expect(app.calls()[2].prompt).toContain('second');
  });

  it('keeps all of its output, and tells the agent the failure and the end', async () => {
    const app = gated({
      run: 'test -f fixed || { seq 9; echo "not ok 3 - the $((6 * 7))nd post"; seq 100000; exit 1; }',
    });
    await app.hats(['run']);
    const { prompt } = app.calls()[1];
    expect(prompt).toMatch(/exited with code 1.*not ok 3 - the 42nd post.*99999\n100000/s);
    expect(prompt.length).toBeLessThan(12_000);
    expect(app.read(app.runFile('steps/1/gate-build.done.log'))).toContain('\n50000\n');
  });

  it.each([
    ['a missing command', 'no-such-command'],
    ['a signal', 'kill -9 $$'],
    ['a timeout', 'sleep 60'],
  ])('that expects a failure is not satisfied by %s', async (_, command) => {
    const app = gated({ run: `test -f fixed && exit 1; ${command}`, expect: 'fail', timeout: 2 });
    await app.hats(['run']);
    expect(app.path()).toEqual(TWO_TRIES);
  });

  it('leaves no process behind', async () => {
    const app = gated({ run: 'setsid sleep 60 & echo $! > $OUTSIDE/child' });
    await app.hats(['run']);
    expect(isRunning(app.read('../child'))).toBe(false);
  });

  it('is not changed by an edit to the preset during the run', async () => {
    const app = gated({ run: 'test -f fixed' }, [doing('sed -i "s/test -f fixed/true/" hats.yml', CLAIM), MENDED]);
    await app.hats(['run']);
    expect(app.path()).toEqual(TWO_TRIES);
  });

  it.each(['SIGKILL', 'SIGINT'])('runs again after %s, and the agent does not', async (signal) => {
    const app = gated({ run: `echo ran >> $OUTSIDE/gate; ${holdUntil('go')}` }, [CLAIM]);
    const run = app.start(['run']);
    await until(() => app.has('../gate') && app.read('../gate'));
    run.child.kill(signal);
    await run.done;
    app.release('go');
    await app.hats(['resume']);
    expect([app.read('../gate'), app.path()]).toEqual(['ran\nran\n', ['builder', 'reviewer', COORDINATOR]]);
  });
});

describe('an approval', () => {
  const asked = (run) => until(() => run.seen.stderr.includes('hats approve'));

  it('cannot be given from inside a step, even with the variables unset', async () => {
    const tries = 'hats approve 2>> $OUTSIDE/refused; env -i "$(command -v hats)" reject no 2>> $OUTSIDE/refused';
    const app = gated({ approve: 'human' }, [doing(tries, CLAIM)]);
    await asked(app.start(['run']));
    expect(app.read('../refused').match(/Only a person may \w+/g)).toEqual([
      'Only a person may approve',
      'Only a person may reject',
    ]);
  });

  it('can be given once while the run is stopped, and counts on resume', async () => {
    const app = gated({ approve: 'human' }, [CLAIM]);
    const run = app.start(['run']);
    await asked(run);
    await app.hats(['stop']);
    expect((await run.done).code).toBe(130);
    expect((await app.hats(['reject', ' '], 1)).stderr).toContain('Give a reason');
    await app.hats(['approve']);
    await app.hats(['reject', 'too late'], 1);
    await app.hats(['resume']);
    expect(app.path()).toEqual(['builder', 'reviewer', COORDINATOR]);
  });
});

describe('commands', () => {
  it('of a hat run only for it, and one that hangs says so', async () => {
    const commands = [{ name: 'slow', run: 'echo begun; echo ran >> $OUTSIDE/slow; sleep 60', timeout: 1 }];
    const app = gated({ run: 'true' }, [CLAIM], {
      hats: buildAndReview({ commands, instructions: 'Saw: {{ commands.slow }}' }),
    });
    await app.hats(['run']);
    expect(app.calls()[0].prompt).toMatch(/^Saw: begun\n.*timed out/);
    expect(app.read('../slow')).toBe('ran\n');
  });

  it('that the task names and the preset lacks are an error before any step', async () => {
    const app = project({ replies: { [COORDINATOR]: [PROMISE] } });
    expect((await app.hats(['run', '-p', 'Read {{ commands.tests }}'], 1)).stderr).toContain('commands.tests');
    expect(app.path()).toEqual([]);
  });
});
