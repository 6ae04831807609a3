import { describe, expect, it } from 'vitest';
import { play } from '../support/simulation.js';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

const topicsOf = (events) => events.map(({ topic }) => topic);

describe('routing', () => {
  it('opens with starting_event, whose payload is the task', () => {
    const run = play({ loop: { starting_event: 'build.task' }, hats: buildAndReview() });
    expect(run.eventsOf(1)).toMatchObject([{ topic: 'build.task', to: 'builder', payload: 'Mend the fence.' }]);
  });

  it('prefers an exact trigger to a wildcard, and a wildcard to a lone star', () => {
    const hats = { star: hat(['*'], []), wild: hat(['a.*'], []), exact: hat(['a.b'], []) };
    const run = play({ hats, replies: { [COORDINATOR]: [tag('a.b.c') + tag('a.c') + tag('a.b'), PROMISE] } });
    expect(run.path()).toEqual([COORDINATOR, 'star', 'wild', 'exact', COORDINATOR]);
  });

  it('obeys a target, and sends an unknown one to the coordinator with the reason', () => {
    const replies = {
      [COORDINATOR]: [tag('x', '', 'target="reviewer"') + tag('build.task', '', 'target="nobody"'), PROMISE],
    };
    const run = play({ hats: buildAndReview(), replies });
    expect(run.path()).toEqual([COORDINATOR, 'reviewer', COORDINATOR]);
    expect(run.eventsOf(3)[0].note).toContain('"nobody" is not a hat');
  });

  it('keeps the reserved topics from a hat that takes everything', () => {
    const run = play({
      hats: { star: hat(['*'], []) },
      replies: { [COORDINATOR]: [tag('task.resume', '', 'target="star"'), PROMISE] },
    });
    expect(run.path()).toEqual([COORDINATOR, COORDINATOR]);
  });

  it('runs the coordinator only when no hat has work, and gives it all that waits', () => {
    const run = play({
      loop: { starting_event: 'go' },
      hats: { fan: hat(['go'], ['aside', 'job']), worker: hat(['job'], ['job.done']) },
      replies: { fan: [tag('aside') + tag('job', '1') + tag('job', '2')], worker: [tag('job.done', '#N')] },
    });
    expect(run.path()).toEqual(['fan', 'worker', 'worker', COORDINATOR]);
    expect(topicsOf(run.eventsOf(4))).toEqual(['aside', 'job.done', 'job.done']);
  });

  it.each([
    [true, COORDINATOR],
    [false, 'reviewer'],
  ])('with enforce_hat_scope %s, gives a topic outside publishes to %s', (enforce_hat_scope, taker) => {
    const hats = buildAndReview({ publishes: [] });
    const run = play({
      loop: { starting_event: 'build.task', enforce_hat_scope },
      hats,
      replies: { builder: [tag('build.done')] },
    });
    expect(run.path()[1]).toBe(taker);
  });

  it.each(['constructor', '__proto__', 'toString'])('treats the name %s like any other', (name) => {
    const hats = { first: hat(['go'], [name]), second: hat([name], ['valueOf']) };
    const replies = { first: [tag(name, '', `id="${name}"`)], second: [tag('valueOf')] };
    const run = play({ loop: { starting_event: 'go', required_events: [name] }, hats, replies });
    expect([run.path(), run.outcome]).toEqual([['first', 'second', COORDINATOR], 'complete']);
  });

  it('publishes exhausted once past max_activations, and then hands that hat’s events to the coordinator', () => {
    const run = play({
      loop: { starting_event: 'build.task' },
      hats: buildAndReview({ max_activations: 1 }),
      replies: {
        builder: [tag('build.done')],
        reviewer: [tag('review.rejected')],
        [COORDINATOR]: [tag('build.task'), PROMISE],
      },
    });
    expect(run.path()).toEqual(['builder', 'reviewer', COORDINATOR, COORDINATOR]);
    expect([3, 4].map((step) => topicsOf(run.eventsOf(step)))).toEqual([['builder.exhausted'], ['build.task']]);
  });
});

describe('a hat that publishes nothing', () => {
  const reviewing = (reply, more = { default_publishes: 'review.approved' }) =>
    play({
      loop: { starting_event: 'build.done' },
      hats: buildAndReview({}, more),
      replies: { reviewer: [reply, tag('review.rejected')] },
    });

  it('publishes its default, with its final message', () => {
    expect(reviewing('Looks fine.').eventsOf(2)).toMatchObject([
      { topic: 'review.approved', payload: 'Looks fine.', defaulted: true },
    ]);
  });

  it('hands its words to the coordinator where it has no default', () => {
    expect(reviewing('I am lost.', {}).eventsOf(2)).toMatchObject([
      { topic: 'task.resume', payload: expect.stringContaining('I am lost.') },
    ]);
  });

  it.each([
    ['failed', { status: 'failed' }],
    ['promised', PROMISE],
    ['went out of scope', tag('ship.it')],
    ['left a tag open', '<event topic="review.rejected">\nNo.'],
    ['quoted one of its tags', `I would say \`${tag('review.rejected')}\`.`],
    ['wrote a tag with a bad topic', tag('review rejected')],
  ])('never approves by default if it %s', (_, reply) => {
    expect(topicsOf(reviewing(reply).of('event.queued'))).not.toContain('review.approved');
  });
});
