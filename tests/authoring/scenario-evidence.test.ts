import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { play } from '../../src/authoring/scenarios/play.js';
import { recordRun } from '../../src/authoring/scenarios/record.js';
import { replay } from '../../src/engine/fold.js';
import { loadPreset } from '../../src/preset/load.js';
import { buildAndReview, PROMISE, tag } from '../support/words.js';
import { createFolderWith, runScenarioTest } from './support.js';

const planner = [tag('plan.ready')];
const approval = `${tag('review.approved', 'Fine.')}\n${PROMISE}`;
const ONCE = { planner, builder: [tag('build.done')], reviewer: [approval] };
const TWICE = {
  planner,
  builder: [tag('build.done', 'a'), tag('build.done', 'b')],
  reviewer: [tag('review.rejected'), approval],
};

const testFeature = (scenario) =>
  runScenarioTest(JSON.stringify({ preset: 'feature', scenarios: [{ name: 'it', replies: ONCE, ...scenario }] }));

describe('the evidence of a scenario', () => {
  it.each([
    [{}, 'ready'],
    ...['check', 'clean-checkout', 'change-tested', 'old-tests', 'failing-test', 'review'].map((kind) => [
      { evidence: { [kind]: 'failed' } },
      'look',
    ]),
    [{ evidence: { review: 'unknown' } }, 'look'],
    [{ evidence: { 'old-tests': 'skipped' } }, 'ready'],
    [{ evidence: { 'old-tests': 'failed' }, replies: TWICE }, 'look'],
    [{ evidence: { 'old-tests': ['failed', 'passed'] }, replies: TWICE }, 'ready'],
    [{ notices: ['A test is gone.'] }, 'look'],
    [{ changed: false }, 'no-changes'],
  ])('%j gives the verdict %s', (scenario, verdict) => {
    const { passed, report } = testFeature({ ...scenario, expect: { verdict } });
    expect(passed, report).toBe(true);
    expect(report).not.toContain('Never used');
  });

  it('is not collected again for files that the reviewer saw, and a wrong verdict is explained', () => {
    const evidence = { 'old-tests': ['failed', 'passed'] };
    expect(testFeature({ evidence, expect: { verdict: 'look' } }).report).toContain(
      'Never used: 1 result of old-tests',
    );
    const { passed, report } = testFeature({ evidence, expect: { verdict: 'ready' } });
    expect(passed).toBe(false);
    expect(report).toMatch(/The verdict was look, where ready was expected.*old-tests: failed/s);
  });

  it('is shown only to a hat whose prompt has the changes', () => {
    const statuses = [{ 'old-tests': 'failed' }];
    const test = (shown) => testFeature({ evidence: statuses[0], expect: { shown } });
    expect(test({ reviewer: statuses, builder: [{}] }).passed).toBe(true);
    expect(test({ reviewer: [{}] }).passed).toBe(false);
    expect(test({ builder: statuses }).report).toContain('expected to show old-tests: failed. It shows no evidence.');
  });

  it.each([
    [{ 'build.done': { run: 'make' } }, 'ready'],
    [{}, 'look'],
  ])('passes `check` by default only if a check ran: %j', (gates, verdict) => {
    const replies = { builder: [tag('build.done')], reviewer: [tag('review.approved')], '@coordinator': [PROMISE] };
    const { passed, report } = runScenarioTest({ replies, expect: { verdict } }, { gates, hats: buildAndReview() });
    expect(passed, report).toBe(true);
  });

  it.each(['fail', { failed: ['adds'] }])(
    'uses the gate verdict %j where a real run would skip the check',
    (verdict) => {
      const { passed, report } = testFeature({
        replies: { ...ONCE, '@coordinator': [tag('loop.cancel')] },
        gates: { [PROMISE]: [verdict, verdict] },
        expect: { outcome: 'cancelled' },
      });
      expect(passed, report).toBe(true);
    },
  );
});

describe.each([false, true])('a recording (with its preset inline: %s)', (isInline) => {
  it.each([
    [{ evidence: { 'old-tests': ['failed', 'passed'] } }, 'ready'],
    [{ evidence: { 'old-tests': ['passed', 'unknown'] } }, 'look'],
    [{ evidence: { review: 'failed' } }, 'look'],
    [{ changed: false }, 'no-changes'],
  ])('of %j replays to the verdict %s', (scripted, verdict) => {
    const cwd = createFolderWith({ 'hats.yml': { extends: 'builtin:feature' } });
    const { records } = play(loadPreset('hats.yml', { cwd }), { name: 'it', replies: TWICE, ...scripted, expect: {} });
    const { text, problem, inline } = recordRun(
      { records, state: replay(records) },
      isInline ? createFolderWith({}) : cwd,
    );
    expect({ problem, inline }, text).toEqual({ problem: undefined, inline: isInline });
    expect(parse(text).scenarios[0]).toMatchObject({ ...scripted, expect: { verdict } });
  });
});
