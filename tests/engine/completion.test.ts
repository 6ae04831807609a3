import { describe, expect, it } from 'vitest';
import { getResultText } from '../../src/engine/completion.js';
import { play, simulate } from '../support/simulation.js';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

const GIVE_UP = tag('loop.cancel', 'no way');
const refusals = (run) => run.of('promise.refused').flatMap(({ reasons }) => reasons);

describe('a promise', () => {
  const solo = (publishes, reply, more = {}) =>
    play({
      loop: { starting_event: 'go' },
      hats: { solo: hat(['go'], publishes, more) },
      replies: { solo: [reply], [COORDINATOR]: [GIVE_UP] },
    });

  it('completes the run when a hat that lists it makes it, beside events that no hat takes', () => {
    expect(solo(['report', PROMISE], `${tag('report')}\n${PROMISE}`).outcome).toBe('complete');
  });

  it('goes to the coordinator from a hat that does not list it, or by a default', () => {
    expect(solo(['*'], PROMISE).path()).toEqual(['solo', COORDINATOR]);
    expect(solo([PROMISE], 'Finished.', { default_publishes: PROMISE }).path()).toEqual(['solo', COORDINATOR]);
  });

  it('counts on the last allowed iteration', () => {
    expect(play({ loop: { max_iterations: 1 } }).outcome).toBe('complete');
  });

  it('is refused with every reason at once', () => {
    const run = play({
      loop: { required_events: ['audit.passed'] },
      hats: buildAndReview(),
      replies: { [COORDINATOR]: [{ say: `${tag('build.task')}\n${PROMISE}`, openTasks: ['paint it'] }, GIVE_UP] },
    });
    expect(refusals(run)).toEqual(
      ['build.task', 'paint it', 'audit.passed'].map((text) => expect.stringContaining(text)),
    );
  });

  it('ignores open tasks where no role may edit', () => {
    const replies = { [COORDINATOR]: [{ say: PROMISE, openTasks: ['paint it'] }] };
    expect(play({ cli: { permissions: 'read-only' }, replies }).outcome).toBe('complete');
  });

  it('is refused while the user’s latest message is unread', () => {
    const run = simulate({}).tell({ type: 'message.received', text: 'One more thing.' }).play();
    expect([run.path().length, run.outcome]).toEqual([2, 'complete']);
  });
});

describe('a required event', () => {
  const outcomeOf = (replies, reviewer = {}) =>
    play({
      loop: { starting_event: 'build.task', required_events: ['review.approved'] },
      hats: buildAndReview({}, reviewer),
      replies: { builder: [tag('build.done', '#N')], [COORDINATOR]: [PROMISE, GIVE_UP], ...replies },
    }).outcome;

  it('counts from a hat that lists it', () => {
    expect(outcomeOf({ reviewer: [tag('review.approved')] })).toBe('complete');
  });

  it('is withdrawn by a rejection later in the same reply', () => {
    const reviewer = [`${tag('review.approved')}\n${tag('review.rejected')}`];
    expect(outcomeOf({ reviewer, builder: [tag('build.done'), 'I cannot.'] })).toBe('cancelled');
  });

  it('does not count from another hat, from the coordinator, or by a default', () => {
    expect(outcomeOf({ builder: [tag('review.approved')] })).toBe('cancelled');
    expect(outcomeOf({ [COORDINATOR]: [tag('review.approved'), PROMISE, GIVE_UP] })).toBe('cancelled');
    expect(outcomeOf({ reviewer: ['Hmm.'] }, { default_publishes: 'review.approved' })).toBe('cancelled');
  });

  it('is withdrawn when its hat answers the same trigger otherwise', () => {
    const replies = {
      builder: [tag('build.done', '1'), tag('build.blocked')],
      reviewer: [tag('review.approved'), tag('review.rejected')],
      [COORDINATOR]: [tag('build.done', '2'), PROMISE, GIVE_UP],
    };
    expect(outcomeOf(replies)).toBe('cancelled');
  });
});

describe('giving up', () => {
  it('ends the run with the reason, under the preset’s own name for it', () => {
    const run = play({
      loop: { cancellation_promise: 'work.abandoned' },
      replies: { [COORDINATOR]: [tag('work.abandoned', 'no key')] },
    });
    expect(run.state.ended).toMatchObject({ outcome: 'cancelled', reason: expect.stringContaining('no key') });
  });

  it('is not open to a hat that does not name it', () => {
    const run = play({
      loop: { starting_event: 'go' },
      hats: { solo: hat(['go'], ['*']) },
      replies: { solo: [GIVE_UP] },
    });
    expect(run.outcome).toBe('complete');
  });
});

describe('the result', () => {
  it.each([
    ['the last hat’s payloads', `Chatter.\n${tag('a', 'One.')}${tag('b', 'Two.')}`, 'One.\n\nTwo.'],
    ['its final message where they are empty', `All is well.\n${tag('a')}`, 'All is well.'],
    ['never the promise', `All is well.\n${PROMISE}`, 'All is well.'],
  ])('is %s', (_, reply, result) => {
    const run = play({
      loop: { starting_event: 'go' },
      hats: { solo: hat(['go'], ['a', 'b']) },
      replies: { solo: [reply] },
    });
    expect(getResultText(run.state)).toBe(result);
  });
});
