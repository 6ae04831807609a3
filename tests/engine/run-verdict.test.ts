import { describe, expect, it } from 'vitest';
import { replay } from '../../src/engine/fold.js';
import { judgeRun } from '../../src/engine/run-verdict.js';

const PROMISE = 'LOOP_COMPLETE';
const gateWith = (topic, expectation) => ({ topic, checks: [{ run: 'check', expect: expectation }] });
const PRESET = {
  loop: { completionPromise: PROMISE },
  core: {},
  cli: { backends: [] },
  hats: [],
  gates: [gateWith('built', 'pass'), gateWith('test.written', 'fail'), gateWith(PROMISE, 'pass')],
};

const step = (number) => [
  { type: 'step.started', step: number, iteration: number, hat: '@coordinator', events: [] },
  {
    type: 'step.finished',
    step: number,
    status: 'ok',
    reply: { events: [], final: '' },
    trees: { after: `tree${number}` },
  },
];
const gate = (topic, passed, report = {}) => {
  const checks = [{ command: 'check', status: passed ? 'passed' : 'failed', ...report }];
  return { type: 'gate.finished', step: 1, topic, passed, checks };
};
const results = (passed, failed = []) => ({ results: { counts: { passed }, passed: [], skipped: [], failed } });
const MERGED = { type: 'merge.finished', step: 1, merged: 'merged', conflicts: [] };
const COMPLETE = { outcome: 'complete', reason: '' };
const ENDED = { type: 'run.ended', ...COMPLETE };
const REWOUND = { type: 'run.rewound', checkpoint: '0' };

function stateAfter(records) {
  const all = [{ type: 'run.started', preset: PRESET, overrides: {} }, ...step(1), ...records];
  return replay(all.map((record) => ({ at: 0, ...record })));
}

describe('the verified files', () => {
  it.each([
    ['are those of the step that passed', [gate('built', true), ...step(2)], { kind: 'tree', tree: 'tree1' }],
    ['are the merged ones for a worker', [MERGED, gate('built', true)], { kind: 'tree', tree: 'merged' }],
    ['are the final ones at the promise', [gate(PROMISE, true)], { kind: 'final' }],
    ['stop being final when a step starts', [gate(PROMISE, true), ...step(2)], undefined],
    ['do not come from a failure', [gate('built', false)], undefined],
    ['do not come from an expected failure', [gate('test.written', true)], undefined],
    ['are forgotten at a rewind', [gate(PROMISE, true), ENDED, REWOUND], undefined],
    [
      'return when it is undone',
      [gate(PROMISE, true), ENDED, REWOUND, { ...REWOUND, ending: COMPLETE }],
      { kind: 'final' },
    ],
  ])('%s', (_, records, verified) => {
    expect(stateAfter(records).verification.verified).toEqual(verified);
  });
});

describe('a complete run', () => {
  it.each([
    ['ready', [gate(PROMISE, true)], {}, []],
    ['ready', [gate('built', true)], { changedSinceVerified: [] }, []],
    ['no-changes', [], { files: [] }, []],
    ['look', [gate(PROMISE, true), { type: 'notice', text: 'A test is gone.' }], {}, []],
    ['look', [], {}, ['No check has passed on this work.']],
    [
      'look',
      [gate('built', true)],
      { changedSinceVerified: ['a'] },
      ['1 file changed after the last check that passed: a.'],
    ],
    ['look', [gate(PROMISE, true, results(0))], {}, ['check passed with no test run.']],
    ['look', [gate(PROMISE, true, { status: 'failed', ...results(1, ['rusty']) })], {}, ['check still fails: rusty.']],
  ])('is %s (case %#)', (verdict, records, work, unverified) => {
    expect(judgeRun(stateAfter(records), 'complete', work)).toMatchObject({ verdict, unverified });
  });
});

it.each(['stalled', undefined])('a run whose outcome is %s is unfinished', (outcome) => {
  expect(judgeRun(stateAfter([gate(PROMISE, true)]), outcome, {}).verdict).toBe('unfinished');
});

it('a refusal of work that never landed is counted, but is not the check’s latest result', () => {
  const { checks } = judgeRun(stateAfter([gate('built', true), MERGED, gate('built', false)]), 'complete', {});
  expect(checks).toEqual([{ command: 'check', refusals: 1, after: { status: 'passed' } }]);
});
