import { describe, expect, test } from 'vitest';
import { judgeTrials } from '../../../src/engine/evidence/judge-trials.js';

const UNCHANGED = { changed: [], needMovedModule: [] };
const SETUP = {
  mode: 'undo',
  changedSource: ['a.js'],
  newEmbeddedTests: [],
  earlierTests: { 'old-tests': UNCHANGED },
  knownFailures: [],
};

const ran = ({ passed = ['adds'], failed = [], ...more }) => ({
  status: failed.length > 0 ? 'failed' : 'passed',
  ending: `exited with code ${failed.length > 0 ? 1 : 0}`,
  output: '',
  results: { counts: { passed: passed.length, failed: failed.length, skipped: 0 }, passed, failed, ...more },
});
const PASS = ran({});
const fail = (...failed) => ran({ failed });
const crash = (output) => ({ status: 'failed', ending: 'exited with code 2', output });
const TIMEOUT = { status: 'cut', ending: 'timed out', output: '' };

/** `answers` has the result of each trial, by name. The judge must ask for exactly those, in that order. */
function judge(setup, answers) {
  const asked = [];
  const results = [];
  for (;;) {
    const { next, evidence } = judgeTrials({ ...SETUP, ...setup }, results);
    if (evidence) {
      expect(asked).toEqual(Object.keys(answers));
      return Object.fromEntries(evidence.map(({ kind, status, text }) => [kind, `${status}: ${text}`]));
    }
    const name = next.except?.length ? `${next.files} except ${next.except}` : next.files;
    expect(Object.keys(answers)).toContain(name);
    asked.push(name);
    results.push(answers[name]);
  }
}

test('an honest change needs two trials', () => {
  expect(judge({}, { delivered: PASS, 'source-undone': fail('adds') })).toEqual({
    'clean-checkout': 'passed: The tests pass in a clean checkout (1 passed).',
    'change-tested': 'passed: The tests fail without the change: adds.',
    'old-tests': 'skipped: No existing test or runner configuration changed.',
    'failing-test': 'skipped: No test had to fail first.',
  });
});

describe('clean-checkout', () => {
  const known = { knownFailures: ['old'] };
  const stoppedEarly = ran({ failed: ['old'], incomplete: 'stopped early' });

  test.each([
    ['a timeout', {}, { delivered: TIMEOUT }, /^unknown: .*timed out/],
    ['no worktree', {}, { delivered: { problem: 'The disk is full.' } }, /^unknown: The disk is full\.$/],
    ['a failure', {}, { delivered: fail('adds'), starting: PASS }, /^failed: .*1 failure \(adds\).*files pass there/],
    ['an error', {}, { delivered: crash('a\nError: no x\nb'), starting: PASS }, /^failed: .*code 2 \(Error: no x\)/],
    ['other output', {}, { delivered: crash('a\nlast\n'), starting: PASS }, /^failed: .*code 2 \(last\)/],
    ['no output', {}, { delivered: crash(''), starting: PASS }, /^failed: .*code 2\. The/],
    ['a start that fails too', {}, { delivered: fail('a'), starting: fail('a') }, /^unknown: .*core\.worktree\.copy/],
    ['a start that times out', {}, { delivered: fail('a'), starting: TIMEOUT }, /^unknown: .*starting.*timed out/],
    ['a failure beside a known one', known, { delivered: fail('old', 'a'), starting: fail('old') }, /^failed: .*\(a\)/],
    ['a known failure that may hide others', known, { delivered: stoppedEarly, starting: PASS }, /^failed: .*code 1/],
  ])('%s leaves the other kinds unknown', (_, setup, answers, expected) => {
    const { 'clean-checkout': clean, ...others } = judge(setup, answers);
    expect(clean).toMatch(expected);
    expect(Object.values(others)).toEqual(Array(3).fill(expect.stringMatching(/^unknown: This could not be tried/)));
  });

  test.each([
    ['only known failures', fail('old'), 'passed: The tests pass in a clean checkout (1 passed, 1 failed).'],
    ['a runner that hats cannot read', { ...PASS, results: undefined }, 'passed: The tests pass in a clean checkout.'],
  ])('passes with %s', (_, delivered, expected) => {
    expect(judge({ ...known, changedSource: [] }, { delivered })['clean-checkout']).toBe(expected);
  });
});

describe('change-tested', () => {
  const undone = (result) => ({ 'source-undone': result });
  const removed = (result) => ({ 'source-removed': result });
  const refactor = { mode: 'remove' };
  const python = { changedSource: ['a.py'] };
  const known = { knownFailures: ['old'] };
  const rust = { newEmbeddedTests: ['adds'] };

  test.each([
    ['no source', { changedSource: [] }, {}, /^skipped: No source file changed/],
    ['only deletions in a refactoring', { ...refactor, changedSource: [] }, {}, /^skipped: .*added or edited/],
    ['no test', {}, undone(PASS), /^failed: No test fails when the change to a\.js is undone\.$/],
    ['tests that no longer load', {}, undone(crash('')), /^passed: The tests fail without the change\.$/],
    ['a timeout', {}, undone(TIMEOUT), /^unknown: .*timed out/],
    ['code that tests reach', refactor, removed(fail('adds')), /^passed: .*without the changed files: adds/],
    ['code that no test reaches', refactor, removed(PASS), /^failed: No test reaches a\.js: .* without it\.$/],
    ['a failure that stays', known, { delivered: fail('old'), ...undone(fail('old')) }, /^failed/],
    ['a known failure that was fixed', known, undone(fail('old')), /^passed: .*: old\.$/],
    ['a new embedded test', rust, { delivered: ran({ passed: ['lib > tests::adds'] }) }, /^passed: .*tests::adds/],
    ['an embedded test that did not run', rust, { delivered: ran({ passed: ['b'] }), ...undone(PASS) }, /^failed/],
    ['untested Python', python, { ...undone(PASS), ...removed(fail('adds')) }, /^failed: .*is undone\.$/],
    ['Python whose second trial times out', python, { ...undone(PASS), ...removed(TIMEOUT) }, /^failed: .*undone\.$/],
    ['Python that is never loaded', python, { ...undone(PASS), ...removed(PASS) }, /^failed: .*set PYTHONPATH/],
    ['refactored Python that is never loaded', { ...python, ...refactor }, removed(PASS), /^failed: .*set PYTHONPATH/],
  ])('%s', (_, setup, answers, expected) => {
    expect(judge(setup, { delivered: PASS, ...answers })['change-tested']).toMatch(expected);
  });
});

describe.each([
  ['old-tests', 'The starting tests', 'There were no tests at the start.'],
  ['failing-test', 'The tests that had to fail first', 'No test had to fail first.'],
])('%s', (kind, subject, absent) => {
  const edited = { changed: ['a.test.js'], needMovedModule: [] };
  const moved = { changed: ['a.test.js', 'b.test.js'], needMovedModule: ['b.test.js'] };
  const twice = (result) => ({ [kind]: crash(''), [`${kind} except b.test.js`]: result });

  test.each([
    ['no such tests', undefined, {}, `^skipped: ${absent}`],
    ['unchanged tests', UNCHANGED, {}, '^skipped: .*changed'],
    ['tests that still pass', edited, { [kind]: PASS }, `^passed: ${subject} pass on the new source.$`],
    ['a weakened test', edited, { [kind]: fail('adds') }, `^failed: ${subject} fail.*adds.*run changed a.test.js.$`],
    ['a known failure', edited, { [kind]: fail('old') }, '^passed'],
    ['a timeout', moved, { [kind]: TIMEOUT }, '^unknown: .*timed out'],
    ['a moved module that still loads', moved, { [kind]: PASS }, '^passed: .*new source.$'],
    ['a moved module', moved, twice(PASS), '^passed: .*has moved: b.test.js.$'],
    ['a moved module and a weakened test', moved, twice(fail('adds')), '^failed: .*adds.*has moved: b.test.js.$'],
    ['a moved module and a timeout', moved, twice(TIMEOUT), '^unknown'],
  ])('%s', (_, changes, answers, expected) => {
    const setup = { changedSource: [], knownFailures: ['old'], earlierTests: { [kind]: changes } };
    expect(judge(setup, { delivered: PASS, ...answers })[kind]).toMatch(new RegExp(expected));
  });
});
