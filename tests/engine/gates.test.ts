import { describe, expect, it } from 'vitest';
import { play, simulate } from '../support/simulation.js';
import { buildAndReview, COORDINATOR, PROMISE, tag } from '../support/words.js';

const CLAIM = { say: tag('build.done', 'tests pass'), changed: true };
const GIVE_UP = tag('loop.cancel');
const building = (gate, { loop = {}, replies = {}, ...more } = {}) => ({
  loop: { starting_event: 'build.task', ...loop },
  hats: buildAndReview(),
  gates: { 'build.done': gate },
  replies: { builder: [CLAIM], reviewer: [tag('review.approved')], ...replies },
  ...more,
});
const CHECK = { run: ['check'] };

describe('a gated topic', () => {
  it.each([
    ['a tag', {}],
    ['a default', { hats: buildAndReview({ default_publishes: 'build.done' }), replies: { builder: ['Did it.'] } }],
    ['a target', { replies: { builder: [tag('build.done', '', 'target="reviewer"')] } }],
    ['the coordinator', { replies: { builder: [''], [COORDINATOR]: [CLAIM] } }],
    ['a hat that does not list it', { hats: buildAndReview({ publishes: [] }), loop: { enforce_hat_scope: false } }],
  ])('is never routed unchecked when it comes by %s', (_, route) => {
    const reached = (passes) => {
      const setup = building(CHECK, {
        ...route,
        loop: { ...route.loop, max_iterations: 6 },
        verdicts: { 'build.done': [passes] },
      });
      return play(setup).path().includes('reviewer');
    };
    expect([reached(true), reached(false)]).toEqual([true, false]);
  });

  it('sends its publisher back with the report', () => {
    const run = play(building(CHECK, { verdicts: { 'build.done': [false, true] } }));
    expect(run.path()).toEqual(['builder', 'builder', 'reviewer', COORDINATOR]);
    expect(run.of('step.settled')[0].again.feedback).toContain('THE REPORT');
  });

  it('goes to on_fail instead, and still runs out of attempts', () => {
    const gate = { ...CHECK, on_fail: 'review.rejected', max_attempts: 2 };
    const run = play(building(gate, { verdicts: { 'build.done': [false] }, replies: { [COORDINATOR]: [GIVE_UP] } }));
    expect(run.of('step.started').map(({ topics }) => topics[0])).toEqual([
      'build.task',
      'review.rejected',
      'task.resume',
    ]);
  });

  it('bars completion until its gate has passed again', () => {
    const verdicts = { 'build.done': [false, true] };
    const run = play(
      building(
        { ...CHECK, max_attempts: 1 },
        { verdicts, replies: { [COORDINATOR]: [PROMISE, tag('build.task'), PROMISE] } },
      ),
    );
    expect(run.of('promise.refused')).toHaveLength(1);
    expect(run.outcome).toBe('complete');
  });

  it('is checked again after a crash in its gate, without the agent', () => {
    const run = simulate(building(CHECK)).answer().resume().play();
    expect([run.of('gate.started').length, run.path()]).toEqual([2, ['builder', 'reviewer', COORDINATOR]]);
  });
});

describe('verify', () => {
  it('gates the promise, however many attempts that takes', () => {
    const replies = { [COORDINATOR]: [{ say: PROMISE, changed: true }] };
    const run = play({
      loop: { verify: 'check' },
      replies,
      verdicts: { [PROMISE]: [false, false, false, false, true] },
    });
    expect([run.path().length, run.outcome]).toEqual([5, 'complete']);
  });
});

describe('a person', () => {
  const answer = (run, approved) =>
    run
      .tell({
        type: 'approval.answered',
        step: run.of('approval.requested').at(-1).step,
        topic: 'build.done',
        approved,
        reason: 'Use oak.',
      })
      .play();

  it('is waited for, for ever and at no runtime', () => {
    const run = play(building({ approve: 'human' }))
      .wait(10 ** 12)
      .resume()
      .play();
    expect([run.path(), run.outcome, run.state.runtimeMs]).toEqual([['builder'], undefined, 0]);
    expect(answer(run, true).outcome).toBe('complete');
  });

  it('is asked only once the commands have passed', () => {
    const run = play(building({ ...CHECK, approve: 'human' }, { verdicts: { 'build.done': [false, true] } }));
    expect(run.of('approval.requested').map(({ step }) => step)).toEqual([2]);
  });

  it('may reject any number of times', () => {
    const run = play(building({ approve: 'human', max_attempts: 1 }));
    for (const _ of [1, 2, 3]) answer(run, false);
    expect(run.path()).toEqual(Array(4).fill('builder'));
    expect(run.of('step.settled')[0].again.feedback).toContain('Use oak.');
  });

  it('cannot approve new work with an answer to the old', () => {
    const run = answer(play(building({ approve: 'human' })), false);
    run.tell({ type: 'approval.answered', step: 1, topic: 'build.done', approved: true }).play();
    expect(run.path()).not.toContain('reviewer');
  });

  it('answers a hat’s question, even while the run is down', () => {
    const hats = buildAndReview({ publishes: ['build.done', 'human.interact'] });
    const run = play(building(CHECK, { hats, replies: { builder: [tag('human.interact', 'Which wood?'), CLAIM] } }));
    run.resume({}, [{ type: 'message.received', text: 'Oak.' }]).play();
    expect(run.path()).toEqual(['builder', 'builder', 'reviewer', COORDINATOR]);
    expect(run.of('step.settled')[0].again.note).toMatch(/Which wood\?.*Oak\./s);
  });

  it('has a message shown again if the step that had it fails', () => {
    const run = simulate(building(CHECK, { replies: { builder: [{ status: 'failed' }] } }));
    run.tell({ type: 'message.received', text: 'Use oak.' }).answer().answer();
    expect(run.state.steps.get(3).messages).toEqual(['Use oak.']);
  });
});
