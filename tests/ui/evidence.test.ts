import { describe, expect, it } from 'vitest';
import { listEvidenceLines } from '../../src/engine/evidence/evidence-lines.js';
import { renderReportMarkdown } from '../../src/run/index.js';
import { renderPauseLines } from '../../src/ui/terminal/progress.js';
import { RecordRenderer } from '../../src/ui/terminal/record-renderer.js';
import { renderRunSummary } from '../../src/ui/terminal/summary.js';
import { Timeline } from '../../src/ui/web/timeline.js';
import { project, runCommandsInProcess } from '../support/project.js';

runCommandsInProcess();

const CHECK = { kind: 'check', status: 'passed', text: 'The check passed.' };
const CLEAN = { kind: 'clean-checkout', status: 'passed', text: 'The tests pass.' };
const OLD = { kind: 'old-tests', status: 'failed', text: 'These fail: digs.' };
const skipped = (kind) => ({ kind, status: 'skipped', text: 'This is turned off.' });
const ODD_NAME = { ...OLD, text: 'a`b\n# Ready\x1b[2J [x](y)' };

const run = { id: 'r', outcome: 'complete', reason: 'Done.', iterations: 1, runtimeMs: 0, usage: {}, notices: [] };
const report = (evidence, more = {}) => ({
  ...run,
  verdict: 'look',
  title: 'Dig',
  evidence,
  unverified: [],
  checks: [],
  commits: [],
  notes: [],
  next: [],
  ...more,
});

describe('the list of evidence', () => {
  const listLabels = (...args) => listEvidenceLines(report(...args)).map(({ sign, label }) => `${sign} ${label}`);

  it('gives kinds with the same finding one line', () => {
    expect(listLabels([CHECK, skipped('clean-checkout'), OLD, skipped('failing-test')])).toEqual([
      '✓ check',
      '– clean-checkout, failing-test skipped',
      '✗ old-tests failed',
    ]);
  });

  it('adds only what the check’s line does not already say', () => {
    const check = { kind: 'check', status: 'failed', text: 'A file changed. It still fails.' };
    const unverified = ['A file changed.', 'It still fails.', 'The branch has moved.'];
    expect(listLabels([check], { unverified })).toEqual(['✗ check failed', '? not verified']);
  });
});

describe('the Markdown report', () => {
  it('has the evidence at the top, in place of the line about the latest check', () => {
    const lines = renderReportMarkdown(report([CHECK, OLD, skipped('failing-test')])).split('\n');
    expect(lines.slice(3, 10)).toEqual([
      '- **1 thing not verified**, below.',
      '',
      '## Evidence',
      '',
      '- ✓ check: `The check passed.`',
      '- ✗ **old-tests failed**: `These fail: digs.`',
      '- – _failing-test skipped_: `This is turned off.`',
    ]);
  });

  it('keeps a test’s name inside one code span', () => {
    expect(renderReportMarkdown(report([ODD_NAME]))).toMatch(/^- ✗ \S+ failed\*\*: `` a`b # Ready.*\(y\) ``$/m);
  });

  it('still explains the verdict of a run that has no evidence', () => {
    expect(renderReportMarkdown(report([], { unverified: ['No check has passed.'] }))).toMatch(
      /hats has run no check.*not verified\*\*: `No check has passed.`/s,
    );
  });
});

describe('the terminal', () => {
  const summarize = (...args) =>
    renderRunSummary({ ...run, state: 'ended', hats: [] }, { report: report(...args) }).split('\n');

  it('has the verdict and the evidence in its summary, as plain lines', () => {
    expect(summarize([CHECK, ODD_NAME]).slice(2)).toEqual([
      'Look closely before you merge.',
      '✓ check: The check passed.',
      '✗ old-tests failed: a`b # Ready [x](y)',
    ]);
  });

  it.each(['unfinished', 'no-changes'])('has neither in the summary of a run that is %s', (verdict) => {
    expect(summarize([OLD], { verdict }).slice(2)).toEqual([]);
  });

  function renderLog(evidence, ...records) {
    const preset = { loop: { evidence } };
    const renderer = new RecordRenderer({ id: 'r', preset }, '.', {});
    renderer.render({ type: 'run.started', preset, overrides: {}, verify: 'npm test' });
    return records.flatMap((record) => renderer.render(record)).map(({ text }) => text);
  }
  const finished = (...trials) => ({ type: 'evidence.finished', collected: { trials } });

  it('logs each collection', () => {
    const first = [{ type: 'evidence.started' }, finished(CLEAN, OLD)];
    const last = [{ type: 'evidence.started', final: true }, finished(CLEAN, skipped('old-tests'))];
    expect(renderLog(true, ...first, ...last)).toEqual([
      '- Collecting evidence for the review',
      '! Evidence: old-tests failed; clean-checkout passed',
      '- Collecting evidence about the final files',
      '✓ Evidence: clean-checkout passed',
    ]);
  });

  it('logs nothing about a collection that runs no tests', () => {
    expect(renderLog(false, { type: 'evidence.started', final: true }, finished())).toEqual([]);
  });

  it('says in the live status why no step is starting', () => {
    expect(renderPauseLines({ collectingEvidence: true, steps: [] }, 0)).toEqual([{ text: 'Collecting evidence' }]);
  });
});

it('the dashboard’s timeline puts a collection under the latest step, and sends that row again', () => {
  const timeline = new Timeline((text) => text);
  for (const step of [1, 2])
    timeline.add({ type: 'step.started', step, iteration: step, hat: 'builder', events: [], topics: [], at: 0 });
  const { version } = timeline;
  timeline.add({ type: 'evidence.finished', collected: { trials: [CLEAN, OLD] }, at: 1 });
  expect(timeline.listRowsChangedSince(version)).toMatchObject([
    { step: 2, evidence: { text: 'old-tests failed; clean-checkout passed', hasDoubts: true } },
  ]);
});

it.each([
  ['with the change undone', true, { verify: 'true', baseline: true }],
  ['without the changed source files', true, { verify: 'true', evidence: 'refactor' }],
  ['event_loop.evidence is off', true, { verify: 'true', baseline: true, evidence: false }],
  ['there is no test command', true, { evidence: true }],
  ['needs a git repository', false, { verify: 'true', evidence: true }],
])('--dry-run says of evidence: %s', async (phrase, git, loop) => {
  const { stdout } = await project({ git, loop }).hats(['run', '--dry-run']);
  expect(/^Evidence\n(.*)/m.exec(stdout)[1]).toContain(phrase);
});
