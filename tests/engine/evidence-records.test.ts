// What the engine makes of a journal's records: who counts as a reviewer, and the verdict that follows.
import { describe, expect, it } from 'vitest';
import { needsFinalEvidence } from '../../src/engine/evidence/schedule.js';
import { TRIAL_KINDS } from '../../src/engine/evidence/types.js';
import { replay } from '../../src/engine/fold.js';
import { judgeRun } from '../../src/engine/run-verdict.js';
import { presetOf } from '../support/simulation.js';
import { hat, PROMISE } from '../support/words.js';

const REVIEWER = { permissions: 'read-only', instructions: '{{ diff }}' };
const PASSED = TRIAL_KINDS.map((kind) => ({ kind, status: 'passed', text: 'It passed.' }));
const collected = (more = {}) => ({
  type: 'evidence.finished',
  final: true,
  collected: { trials: PASSED, changedSinceReview: [], ...more },
});

/** Replays a run whose only step is an approval, and whose check then passes. */
function replayRun({
  reviewer = REVIEWER,
  required = 'approved',
  setup = {},
  command = 'check',
  last = [collected()],
}) {
  const preset = presetOf({
    loop: { required_events: [required], baseline: true },
    hats: { reviewer: hat('built', ['approved', PROMISE], reviewer) },
    gates: { [PROMISE]: { run: [command] } },
  });
  const records = [
    { type: 'run.started', preset, overrides: {}, task: '', git: true, verify: 'check', usesEvidence: true, ...setup },
    { type: 'step.started', step: 1, iteration: 1, hat: 'reviewer', events: [] },
    { type: 'step.finished', step: 1, status: 'ok', reply: { events: [], final: '' }, trees: { before: 'a' } },
    { type: 'step.settled', step: 1, published: ['approved'], promised: true },
    { type: 'gate.finished', step: 1, topic: PROMISE, passed: true, checks: [{ command, status: 'passed' }] },
    ...last,
  ];
  return replay(records.map((record) => ({ at: 0, ...record })));
}

const judge = (options, work = {}) => judgeRun(replayRun(options), 'complete', work);

describe('review', () => {
  it.each([
    ['passed', 'a read-only hat that is shown the diff', {}],
    ['passed', 'a reviewer whose required event is the promise', { required: PROMISE }],
    ['skipped', 'a hat that may edit', { reviewer: { instructions: '{{ diff }}' } }],
    ['skipped', 'a hat that is not shown the changes', { reviewer: { permissions: 'read-only' } }],
    ['skipped', 'a run outside git', { setup: { git: false } }],
    ['unknown', 'files that could not be compared', { last: [collected({ changedSinceReview: undefined })] }],
  ])('is %s for %s', (status, _, options) => {
    const { evidence, verdict } = judge(options);
    expect(evidence.at(-1)).toMatchObject({ kind: 'review', status });
    expect(verdict).toBe(status === 'unknown' ? 'look' : 'ready');
  });
});

it('a run is not ready without its evidence, unless an earlier release stored it', () => {
  expect(judge({ last: [] }).verdict).toBe('look');
  const earlier = { last: [], setup: { usesEvidence: undefined } };
  expect(judge(earlier)).toMatchObject({ verdict: 'ready', evidence: [] });
  expect(needsFinalEvidence(replayRun(earlier))).toBe(false);
});

it('a run that changed no file has no evidence', () => {
  expect(judge({}, { files: [] })).toMatchObject({ verdict: 'no-changes', evidence: [] });
});

it('a check of several lines is described on one', () => {
  expect(judge({ command: 'lint\ncheck\n' }).evidence[0].text).toMatch(/^[^\n]*: lint check ?\.$/);
});

it('after a resume, the final evidence is collected again', () => {
  expect(replayRun({}).steps.get(1).hasFinalEvidence).toBe(true);
  const state = replayRun({ last: [collected(), { type: 'run.resumed' }] });
  expect([state.steps.get(1).hasFinalEvidence, state.flow.evidence.mustRepeatTrials]).toEqual([undefined, true]);
});
