import { describe, expect, it } from 'vitest';
import { play, presetOf, simulate } from '../support/simulation.js';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

const FAILS = { status: 'failed' };
const WORKS = { say: 'Working.', changed: true };
const alone = (replies, loop = {}, more = {}) => simulate({ loop, replies: { [COORDINATOR]: replies }, ...more });
const waits = (run) => run.of('run.paused').map(({ at, until }) => (until - at) / 1000);

describe('failures', () => {
  it('are retried after a delay that doubles up to a minute, and count as iterations', () => {
    const run = alone([FAILS], { retry_delay_seconds: 20 }).play();
    expect(waits(run)).toEqual([20, 40, 60, 60]);
    expect(run.of('step.started').map(({ iteration }) => iteration)).toEqual([1, 2, 3, 4, 5]);
    expect(run.outcome).toBe('failed');
  });

  it('end a run only when they come in a row', () => {
    expect(alone([FAILS, WORKS, FAILS, PROMISE], { max_consecutive_failures: 2 }).play().outcome).toBe('complete');
  });

  it('are not retried where no retry can help', () => {
    const run = alone([{ status: 'fatal' }]).play();
    expect([run.path().length, run.outcome]).toEqual([1, 'error']);
  });
});

describe('stalls', () => {
  const looping = (builder, more = {}) =>
    play({
      loop: { starting_event: 'build.task', max_stalled_steps: 3, max_iterations: 12 },
      hats: buildAndReview({ default_publishes: 'build.done' }),
      replies: { builder: [builder], reviewer: [tag('review.rejected', 'no')] },
      ...more,
    }).outcome;

  it('are steps that change nothing and publish nothing new', () => {
    expect(looping(tag('build.done', 'same'))).toBe('stalled');
    expect(looping(tag('build.done', 'try #N'))).toBe('max_iterations');
    expect(looping({ say: tag('build.done', 'same'), changed: true })).toBe('max_iterations');
  });

  it('include a default with new words, unless there is no git to ask', () => {
    expect(looping('Try #N.')).toBe('stalled');
    expect(looping('Try #N.', { git: false })).toBe('max_iterations');
  });

  it('include new claims that a gate refuses', () => {
    const gates = { 'build.done': { run: ['check'], max_attempts: 99 } };
    expect(looping(tag('build.done', 'try #N'), { gates, verdicts: { 'build.done': [false] } })).toBe('stalled');
  });
});

describe('cost and time', () => {
  it('stops once max_cost_usd is spent, failed steps included', () => {
    const usage = { costUsd: 0.4 };
    const run = alone(
      [
        { ...FAILS, usage },
        { ...WORKS, usage },
      ],
      { max_cost_usd: 1 },
    ).play();
    expect([run.path().length, run.outcome]).toEqual([3, 'max_cost']);
  });

  it('ends a running step at max_runtime_seconds', () => {
    const run = alone([WORKS], { max_runtime_seconds: 10 }).wait(10_000).play();
    expect([run.of('step.interrupted').length, run.outcome]).toEqual([1, 'max_runtime']);
  });

  it('counts neither the time that the machine slept nor the time between a crash and a resume', () => {
    const run = alone([PROMISE], { max_runtime_seconds: 10 });
    run.now += 60_000;
    run.tell({ type: 'clock.skipped', ms: 57_000 });
    run.now += 60_000;
    expect(run.resume().play().state).toMatchObject({ runtimeMs: 3000, ended: { outcome: 'complete' } });
  });

  it('waits cooldown_delay_seconds between steps', () => {
    const run = alone([WORKS, PROMISE], { cooldown_delay_seconds: 7 }).play();
    expect(run.of('step.started').map(({ at }) => at)).toEqual([0, 7000]);
  });

  it('goes on under a new limit after a resume', () => {
    const run = alone([WORKS], { max_iterations: 2 }).play();
    expect(run.resume().play().path()).toHaveLength(2);
    expect(
      run
        .resume({ preset: presetOf({ loop: { max_iterations: 3 } }) })
        .play()
        .path(),
    ).toHaveLength(3);
  });
});

describe('a usage limit', () => {
  const HOUR = 3_600_000;
  const limited = (resetAt = undefined) => ({ status: 'limited', resetAt });

  it('is waited out, at no iteration, no failure and no runtime', () => {
    const run = alone([limited(5 * HOUR), PROMISE], { max_iterations: 1, max_consecutive_failures: 1 }).play();
    expect([run.now, run.state.runtimeMs, run.outcome]).toEqual([5 * HOUR, 0, 'complete']);
  });

  it('is probed at a growing, bounded interval where its reset is missing or past', () => {
    const run = alone([limited(-1), ...Array(7).fill(limited()), PROMISE]).play();
    expect(waits(run)).toEqual([5, 10, 20, 40, 80, 160, 300, 300]);
  });

  it('moves down the backend list, and comes back after the reset', () => {
    const run = alone([limited(HOUR), WORKS, PROMISE], {}, { cli: { backend: ['claude', 'codex'] } });
    run.answer().wait(HOUR).play();
    expect(run.of('step.started').map(({ backend }) => backend)).toEqual(['claude', 'codex', 'claude']);
  });

  it('pauses its backend for every hat, and no other backend', () => {
    const reader = (topic, backend) => hat([topic], [], { permissions: 'read-only', backend: [backend] });
    const run = play({
      loop: { max_parallel: 1 },
      hats: { a: reader('x', 'claude'), b: reader('y', 'claude'), c: reader('z', 'codex') },
      replies: { [COORDINATOR]: [tag('x') + tag('y') + tag('z'), PROMISE], a: [limited(HOUR), ''] },
    });
    expect(
      run
        .of('step.started')
        .slice(1, 5)
        .map(({ hat, at }) => [hat, at]),
    ).toEqual([
      ['a', 0],
      ['c', 0],
      ['a', HOUR],
      ['b', HOUR],
    ]);
  });
});

describe('checkpoints', () => {
  it('come at the start, at each interval and at the end', () => {
    const run = alone([WORKS], { checkpoint_interval: 2, max_iterations: 5 }).play();
    expect(run.state.checkpoints.map(({ iteration }) => iteration)).toEqual([0, 2, 4, 5]);
  });
});
