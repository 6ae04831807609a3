import { describe, expect, it } from 'vitest';
import { play, simulate } from '../support/simulation.js';
import { COORDINATOR, hat, PROMISE, tag } from '../support/words.js';

const job = (id, needs = '') => tag('job', id, `id="${id}" needs="${needs}"`);
const done = ([{ payload }]) => tag('job.done', payload);
const team = (jobs, { worker = {}, join = {}, loop = {}, replies = {}, ...more } = {}) => ({
  loop: { starting_event: 'go', ...loop },
  hats: {
    fan: hat(['go'], ['job']),
    worker: hat(['job'], ['job.done', 'job.blocked'], { concurrency: 3, ...worker }),
    join: hat(['job.done'], ['all.done'], { aggregate: { mode: 'wait_for_all', ...join } }),
  },
  replies: { fan: [jobs.join('')], worker: [done], join: [tag('all.done', '#N')], ...replies },
  ...more,
});
const FOUR = ['a', 'b', 'c', 'd'].map((id) => job(id));
const payloads = (events) => events.map(({ payload }) => payload);

describe('steps run together', () => {
  it.each([
    ['up to concurrency, in worktrees', {}, [true, true, true]],
    ['up to max_parallel', { loop: { max_parallel: 2 } }, [true, true]],
    ['up to max_iterations', { loop: { max_iterations: 2 } }, [true]],
    ['up to max_activations', { worker: { max_activations: 2 } }, [true, true]],
    [
      'in the working directory where read-only',
      { worker: { permissions: 'read-only' } },
      [undefined, undefined, undefined],
    ],
    ['not at all outside git, where they may edit', { git: false }, [undefined]],
  ])('%s', (_, setup, worktrees) => {
    expect(
      simulate(team(FOUR, setup))
        .answer()
        .open.map(({ worktree }) => worktree),
    ).toEqual(worktrees);
  });

  it('and one’s failure cancels no other', () => {
    const run = play(team(FOUR, { replies: { worker: [{ status: 'failed' }, done] } }));
    expect(payloads(run.eventsOf(7)).sort()).toEqual(['a', 'b', 'c', 'd']);
  });

  it('but land one at a time', () => {
    const run = simulate(team(FOUR)).answer().answer().answer().answer();
    expect(run.open.map(({ type }) => type)).toEqual(['merge.started']);
  });
});

describe('work that cannot land', () => {
  it('is done again, told why, and after three attempts goes to the coordinator', () => {
    const run = play(team([job('a')], { conflicts: { worker: [['fence.txt']] } }));
    expect(run.path()).toEqual(['fan', 'worker', 'worker', 'worker', COORDINATOR]);
    expect(run.of('step.settled')[1].again.feedback).toContain('fence.txt');
    expect(run.of('landing.started')).toEqual([]);
  });

  it('includes work that fails its gate on the merged tree', () => {
    const run = play(
      team([job('a')], { gates: { 'job.done': { run: ['check'] } }, verdicts: { 'job.done': [false, true] } }),
    );
    expect(run.of('landing.started').map(({ step }) => step)).toEqual([3]);
  });
});

describe('an aggregate', () => {
  it('does not time out while the run is down', () => {
    const world = simulate(team([job('a'), job('b')], { worker: { permissions: 'read-only' }, join: { timeout: 60 } }));
    world.answer().answer().now += 3_600_000;
    expect(
      world
        .resume()
        .play()
        .of('step.started')
        .filter(({ hat }) => hat === 'join')
        .map(({ events }) => events.length),
    ).toEqual([2]);
  });

  it('goes on after its timeout with what has come, and takes the rest later', () => {
    const run = simulate(team([job('a'), job('b')], { worker: { permissions: 'read-only' }, join: { timeout: 30 } }));
    run.answer().answer().wait(30_000).play();
    const joins = run.of('step.started').filter(({ hat }) => hat === 'join');
    expect(joins.map(({ step, partial }) => [payloads(run.eventsOf(step)), partial])).toEqual([
      [['a'], true],
      [['b'], undefined],
    ]);
  });
});

describe('needs', () => {
  it('follow an id through the hats that its events lead to', () => {
    const run = play({
      hats: { worker: hat(['job'], ['job.done'], { concurrency: 2 }), checker: hat(['job.done'], ['job.checked']) },
      replies: {
        [COORDINATOR]: [job('b', 'a') + job('a'), PROMISE],
        worker: [done],
        checker: [tag('job.checked', '#N')],
      },
    });
    expect(run.path()).toEqual([COORDINATOR, 'worker', 'checker', 'worker', 'checker', COORDINATOR]);
  });

  it('send to the coordinator all that depends on a blocked event', () => {
    const run = play(
      team([job('a'), job('b', 'a'), job('c', 'b')], { replies: { worker: [tag('job.blocked', 'stuck')] } }),
    );
    expect(run.path()).toEqual(['fan', 'worker', COORDINATOR]);
    expect(payloads(run.eventsOf(3))).toEqual(['b', 'c', 'stuck']);
  });

  it.each([
    ['a cycle', [job('a', 'b'), job('b', 'a'), job('c')]],
    ['an unknown id', [job('a', 'z'), job('c')]],
  ])('send a whole batch with %s to the coordinator', (_, jobs) => {
    expect(play(team(jobs)).path()).toEqual(['fan', COORDINATOR]);
  });
});

describe('beside other steps', () => {
  it('an event for an aggregate succeeds only once its own needs have', () => {
    const jobs = [job('a'), tag('job', 'b', 'target="join" id="b" needs="a"'), job('c', 'b')];
    const world = play(team(jobs, { replies: { worker: [tag('job.blocked')] } }));
    expect(world.path()).toEqual(['fan', 'worker', COORDINATOR]);
  });

  it('a promise does not undo another hat’s giving up', () => {
    const worker = { permissions: 'read-only', publishes: ['loop.cancel', PROMISE] };
    const replies = { worker: [tag('loop.cancel', 'It cannot be done.'), PROMISE] };
    expect(play(team([job('a'), job('b')], { worker, replies })).outcome).toBe('cancelled');
  });

  it('a message is shown again where the work that followed it could not land', () => {
    const world = simulate(team([job('a')], { conflicts: { worker: [['a.txt'], []] } }));
    world.tell({ type: 'message.received', text: 'Use oak.' }).answer().answer().answer();
    expect(world.state.steps.get(3).messages).toEqual(['Use oak.']);
  });

  it('a step that a rewind drops has used up no activation', () => {
    const more = { worker: { max_activations: 1 }, gates: { 'job.done': { approve: 'human' } } };
    const world = play(team([job('a')], { ...more, loop: { checkpoint_interval: 5 } }));
    world.tell({ type: 'run.stopping', outcome: 'stopped', reason: 'Asked to.' }).play();
    world.records.push({ type: 'run.rewound', at: world.now, checkpoint: '1' });
    expect(world.resume().path()).toEqual(['fan', 'worker', 'worker']);
  });
});

describe('a plan', () => {
  const planned = (tasks) => play(team([], { loop: { starting_event: 'job' }, plan: { file: 'plan.md', tasks } }));

  it('opens with one event for each open task', () => {
    const run = planned([
      { id: '1', payload: 'one' },
      { id: '2', needs: ['1'], payload: 'two' },
    ]);
    expect(run.of('id.resolved')).toMatchObject([
      { id: '1', succeeded: true },
      { id: '2', succeeded: true },
    ]);
  });

  it('leaves it to the coordinator to confirm that nothing is left', () => {
    expect(planned([]).path()).toEqual([COORDINATOR]);
  });
});
