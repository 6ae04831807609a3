import { describe, expect, it } from 'vitest';
import { sumRunUsage } from '../../src/engine/state.js';
import { play, simulate } from '../support/simulation.js';
import { COORDINATOR, PROMISE } from '../support/words.js';

const DOWN = { status: 'limited', cause: 'outage' };
const BROKE = { status: 'limited', cause: 'credit' };
const setup = (replies, loop = {}, backend = ['claude']) => ({
  replies: { [COORDINATOR]: replies },
  loop,
  cli: { backend },
});
const backends = (world) => world.of('step.started').map(({ backend }) => backend);

describe('an outage', () => {
  it('is waited out, from the retry delay up to five minutes, at no iteration, failure or runtime', () => {
    const loop = { retry_delay_seconds: 60, max_iterations: 1, max_consecutive_failures: 1, max_runtime_seconds: 5 };
    const world = play(setup([...Array(5).fill(DOWN), PROMISE], loop));
    expect(world.of('run.paused').map(({ at, until }) => (until - at) / 1000)).toEqual([60, 120, 240, 300, 300]);
    expect([world.outcome, world.state.runtimeMs]).toEqual(['complete', 0]);
  });

  it('gives back the time in which the CLI tried', () => {
    expect(
      simulate(setup([DOWN]))
        .wait(9000)
        .answer().state.runtimeMs,
    ).toBe(0);
  });

  it('ends the run after one last try at max_outage_seconds, and starts afresh after an answer or a resume', () => {
    const world = play(setup([DOWN, DOWN, 'Working.', DOWN], { retry_delay_seconds: 40, max_outage_seconds: 130 }));
    expect([world.outcome, world.now]).toEqual(['error', 250_000]);
    expect(world.state.ended.reason).toContain('claude has been down for 2m 10s');
    expect(world.resume().play().now).toBe(380_000);
  });

  it('ends nothing while another backend has a reset to wait for', () => {
    const limit = { status: 'limited', resetAt: 900_000 };
    const world = simulate(
      setup([limit, () => (world.now < 900_000 ? DOWN : PROMISE)], { max_outage_seconds: 1 }, ['claude', 'codex']),
    );
    expect([world.play().outcome, backends(world).at(-1)]).toEqual(['complete', 'claude']);
  });
});

describe('no credit', () => {
  it('moves to the next backend, and stays there', () => {
    expect(backends(play(setup([BROKE, 'Working.', PROMISE], {}, ['claude', 'codex'])))).toEqual([
      'claude',
      'codex',
      'codex',
    ]);
  });

  it.each([
    ['api', ['anthropic/a', 'openai/b'], ['api:anthropic/a', 'api:openai/b']],
    ['claude', ['opus', 'haiku'], ['claude', 'claude#2']],
  ])('moves to a second entry for %s', (backend, models, ids) => {
    const list = models.map((model) => ({ backend, model }));
    const world = play(setup([BROKE, PROMISE], {}, list));
    expect([world.outcome, backends(world)]).toEqual(['complete', ids]);
  });

  it('stops the run at once when none is left', () => {
    const world = play(setup([BROKE], {}, ['claude', 'codex']));
    expect([world.outcome, world.now, backends(world)]).toEqual(['error', 0, ['claude', 'codex']]);
    expect(world.state.ended.reason).toMatch(/claude has no credit.*codex has no credit/);
  });

  it('waits for a reset that is named', () => {
    const world = play(setup([{ ...BROKE, resetAt: 7_200_000 }, PROMISE]));
    expect([world.outcome, world.now]).toEqual(['complete', 7_200_000]);
  });
});

describe('spending', () => {
  it('stops at max_total_tokens, as max_cost', () => {
    const world = play(
      setup([{ say: 'Step #N.', usage: { inputTokens: 5, cachedTokens: 5 } }], { max_total_tokens: 30 }),
    );
    expect([world.outcome, world.path().length]).toEqual(['max_cost', 3]);
  });

  it('marks a total that leaves a step out', () => {
    const world = play(setup([{ say: 'Working.', usage: { costUsd: 1 } }, PROMISE]));
    expect(sumRunUsage(world.state)).toEqual({ costUsd: 1, partial: true });
  });
});
