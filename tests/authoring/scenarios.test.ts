import { describe, expect, it } from 'vitest';
import { buildAndReview, COORDINATOR, hat, PROMISE, tag } from '../support/words.js';
import { runScenarioTest } from './support.js';

const built = (times = 1) => Array.from({ length: times }, (_, n) => tag('build.done', `try ${n}`));
const ending = { reviewer: [tag('review.approved', 'Fine.')], [COORDINATOR]: [PROMISE] };
const SMOOTH = ['builder', 'reviewer', COORDINATOR];
const TWICE = ['builder', ...SMOOTH];

function passes(scenario, preset = {}) {
  const { passed, report } = runScenarioTest(scenario, preset);
  expect(passed, report).toBe(true);
  expect(report).not.toContain('Never used');
}

describe('a scenario', () => {
  it.each([
    ['a check', { run: 'exit 1' }, ['fail']],
    ['a person', { approve: 'human' }, ['fail']],
    ['a person', { approve: 'human' }, ['reject', 'pass']],
    ['a person, after the check', { run: 'exit 1', approve: 'human' }, ['reject']],
  ])('has work refused by %s', (_, gate, verdicts) => {
    const scenario = { replies: { builder: built(2), ...ending }, gates: { 'build.done': verdicts } };
    passes({ ...scenario, expect: { path: TWICE, outcome: 'complete' } }, { gates: { 'build.done': gate } });
  });

  it('counts a failed check against max_attempts, and a rejection not', () => {
    const gates = { 'build.done': { run: 'true', approve: 'human', max_attempts: 1 } };
    const replies = { builder: built(2), [COORDINATOR]: [tag('loop.cancel')] };
    const path = ['builder', 'builder', COORDINATOR];
    passes({ replies, gates: { 'build.done': ['reject', 'fail'] }, expect: { path } }, { gates });
  });

  it('answers a question', () => {
    const hats = buildAndReview({ publishes: ['build.done', 'human.interact'] });
    const replies = { builder: [tag('human.interact', 'Which?'), ...built()], ...ending };
    passes({ replies, expect: { path: TWICE } }, { hats });
  });

  it.each([
    ['fails', { error: 'It broke.' }],
    ['hangs until its timeout', { hangs: true }],
    ['takes longer than its timeout', { text: tag('build.done'), seconds: 3601 }],
    ['meets a usage limit', { limited: 86_400 }],
  ])('runs a step again that %s', (_, reply) => {
    passes({ replies: { builder: [reply, ...built()], ...ending }, expect: { path: TWICE, outcome: 'complete' } });
  });

  it.each(['merge', 'landing'])('runs a worktree’s step again after a conflict in its %s', (conflict) => {
    const replies = { builder: [{ text: tag('build.done'), conflict }, ...built()], ...ending };
    passes({ replies, expect: { path: TWICE } }, { hats: buildAndReview({ concurrency: 2 }) });
  });

  it('takes emitted events as tags', () => {
    passes({ replies: { builder: [{ emit: [{ topic: 'build.done' }] }], ...ending }, expect: { path: SMOOTH } });
  });

  it('has a promise refused while tasks are open', () => {
    const replies = { builder: built(), ...ending, [COORDINATOR]: [{ text: PROMISE, open_tasks: 2 }, PROMISE] };
    passes({ replies, expect: { path: [...SMOOTH, COORDINATOR], outcome: 'complete', result: 'Fine.' } });
  });

  it.each([
    [59, ['fan', 'worker', 'worker', 'joiner', COORDINATOR]],
    [61, ['fan', 'worker', 'worker', 'joiner', 'joiner', COORDINATOR]],
  ])('lets an aggregate that waits 60 seconds meet a step of %i', (seconds, path) => {
    const hats = {
      fan: hat('build.task', ['job']),
      worker: hat('job', ['job.done'], { concurrency: 2 }),
      joiner: hat('job.done', [], { aggregate: { mode: 'wait_for_all', timeout: 60 } }),
    };
    const replies = {
      fan: [tag('job', 'a') + tag('job', 'b')],
      worker: [tag('job.done', 'a'), { text: tag('job.done', 'b'), seconds }],
      joiner: path.filter((role) => role === 'joiner'),
      [COORDINATOR]: [PROMISE],
    };
    passes({ replies, expect: { path } }, { hats });
  });

  it.each([
    ['max_iterations', { max_iterations: 1 }, { text: tag('build.done') }],
    ['max_cost', { max_cost: 1 }, { text: tag('build.done'), cost: 1.5 }],
    ['max_runtime', { max_runtime: 60 }, { hangs: true }],
    ['error', undefined, { fatal: 'Not logged in.' }],
  ])('reaches the outcome %s', (outcome, flags, reply) => {
    passes({ flags, replies: { builder: [reply] }, expect: { path: ['builder'], outcome } });
  });

  it('stalls unless its steps change files', () => {
    const preset = { loop: { starting_event: 'task.start', max_stalled_steps: 2 } };
    const working = { text: 'Working.', changed: true };
    passes({ replies: { [COORDINATOR]: ['Hm.', 'Hm?'] }, expect: { outcome: 'stalled' } }, preset);
    passes({ replies: { [COORDINATOR]: [working, working, PROMISE] }, expect: { outcome: 'complete' } }, preset);
  });

  it('follows a timeline, and goes on after it', () => {
    const timeline = [{ done: 1 }, { stop: 'crash' }, { rewind: '0' }, { resume: {} }];
    const replies = { builder: built(2), ...ending, reviewer: [{ hangs: true }, ...ending.reviewer] };
    passes({ replies, timeline, expect: { path: ['builder', 'reviewer', ...SMOOTH], outcome: 'complete' } });
  });
});

describe('a failed scenario', () => {
  const failure = (scenario, preset = {}) => {
    const { passed, report } = runScenarioTest(scenario, preset);
    expect(passed).toBe(false);
    return report;
  };

  it('shows the expected path beside the one taken, where they part, and why', () => {
    const scenario = { replies: { builder: built(2), ...ending }, gates: { 'build.done': ['fail'] } };
    const report = failure({ ...scenario, expect: { path: SMOOTH } }, { gates: { 'build.done': { run: 'true' } } });
    expect(report).toMatch(/1 +builder +builder +build.task\n +2 +reviewer +builder +build.task +← the paths diverge/);
    expect(report).toContain('Why step 2 ran: build.done was refused');
  });

  it.each([
    ['stops short', [...SMOOTH, 'builder'], /4 +builder +- +←/],
    ['goes on too long', SMOOTH.slice(0, 2), /3 +- +@coordinator +review.approved +←/],
  ])('shows a run that %s', (_, path, row) => {
    expect(failure({ replies: { builder: built(), ...ending }, expect: { path } })).toMatch(row);
  });

  it('says who ran out of replies, and what led there', () => {
    const report = failure({ replies: { builder: [tag('build.dne')] }, expect: { outcome: 'complete' } });
    expect(report).toContain('@coordinator has no reply left for step 2');
    expect(report).toContain('builder may not publish this topic');
  });

  it('fails on the right path when a reply is missing', () => {
    const replies = { builder: built(), reviewer: ending.reviewer };
    expect(failure({ replies, expect: { path: SMOOTH } })).toContain('no reply left');
  });

  it('names a wrong outcome and a wrong result', () => {
    const report = failure({ replies: { builder: built(), ...ending }, expect: { outcome: 'failed', result: 'Bad.' } });
    expect(report).toContain('The outcome was complete, where failed was expected');
    expect(report).toContain('does not contain "Bad.". It is: "Fine."');
  });

  it.each([
    [[{ done: 7 }], 'names step 7'],
    [[{ resume: {} }], 'resumes a run that is live'],
    [[{ stop: 'crash' }, { rewind: '9' }], 'no such checkpoint'],
  ])('refuses the timeline %j', (timeline, message) => {
    expect(failure({ replies: { builder: built() }, timeline, expect: { path: SMOOTH } })).toContain(message);
  });
});

describe('coverage', () => {
  const smooth = { replies: { builder: built(), ...ending }, expect: { path: SMOOTH } };

  it('lists the edges that no scenario took, and fails on them only when strict', () => {
    const { passed, report } = runScenarioTest(smooth);
    expect(passed).toBe(true);
    expect(report).toMatch(/4 of 6 edges covered.*\n.*build.blocked.*\n.*review.rejected → builder\n\n/);
    expect(runScenarioTest(smooth, {}, { strict: true }).passed).toBe(false);
  });

  it('counts nothing from a scenario that failed', () => {
    expect(runScenarioTest({ ...smooth, expect: { outcome: 'failed' } }).report).toContain('0 of 6 edges');
  });

  it('does not count an event that a target sent elsewhere', () => {
    const replies = { builder: [tag('build.done', '', 'target="@coordinator"')], [COORDINATOR]: [PROMISE] };
    expect(runScenarioTest({ replies, expect: { outcome: 'complete' } }).report).toContain('build.done → reviewer');
  });

  it('counts on_fail, a wildcard and a hat that gives up', () => {
    const hats = { a: hat('build.task', ['x.*', 'x.done']), b: hat('x.failed', ['loop.cancel']) };
    const scenario = {
      replies: { a: [tag('x.other') + tag('x.done')], b: [tag('loop.cancel')] },
      gates: { 'x.done': ['fail'] },
      expect: { outcome: 'cancelled' },
    };
    const { report } = runScenarioTest(scenario, { hats, gates: { 'x.done': { run: 'true', on_fail: 'x.failed' } } });
    expect(report.match(/\S+ ─ .*/g)).toEqual([
      'a ─ x.failed → b',
      'a ─ x.done → @coordinator',
      '@coordinator ─ LOOP_COMPLETE → @end',
    ]);
  });

  it('notes a reply that is never used, and fails on it when strict', () => {
    const spare = { ...smooth, replies: { builder: built(3), ...ending } };
    expect(runScenarioTest(spare).report).toMatch(/ok +it\n +Never used: 2 replies of builder/);
    expect(runScenarioTest(spare, {}, { strict: true }).report).toMatch(/FAIL +it\n +Never used/);
  });
});

describe('a gate with several commands', () => {
  const RED = { passed: ['adds'], failed: ['rusty'] };
  const scenario = (verdicts, path) => ({
    flags: { known_failures: true },
    baseline: RED,
    replies: { builder: built(verdicts.length), ...ending },
    gates: { 'build.done': verdicts },
    expect: { path, outcome: 'complete', notices: [] },
  });

  it.each([[['lint', '{{ verify }}']], [['{{ verify }}', 'lint']]])('gives the tests to the check in %j', (run) => {
    const preset = { gates: { 'build.done': { run } } };
    passes(scenario([RED], SMOOTH), preset);
    passes(scenario([{ passed: [], failed: ['rusty', 'adds'] }, RED], TWICE), preset);
  });
});
