import { describe, expect, it } from 'vitest';
import { updateBestResults } from '../../src/engine/checks/best-results.js';
import { classifyExit } from '../../src/engine/checks/classify-exit.js';
import { judgeGate } from '../../src/engine/checks/judge-gate.js';

const VERIFY = 'npm test';
const ORIGINAL = { links: ['node --test'] };
const REWRITTEN = { links: ['exit 0'] };

/** A command's result. A test whose name starts with `!` fails, and one that starts with `-` is skipped. */
function tests(names, { runs = 1, incomplete = undefined, ...overrides } = {}) {
  const select = (pattern) => names.filter((name) => pattern.test(name)).map((name) => name.replace(/^[!-]/, ''));
  const lists = { passed: select(/^\w/), failed: select(/^!/), skipped: select(/^-/) };
  const counts = { passed: lists.passed.length, failed: lists.failed.length, skipped: lists.skipped.length };
  return { ...(counts.failed > 0 ? FAILS : PASSES), results: { counts, ...lists, runs, incomplete }, ...overrides };
}
const PASSES = { status: 'passed', ending: 'exited with code 0', output: '', verifyScripts: ORIGINAL };
const FAILS = { ...PASSES, status: 'failed', ending: 'exited with code 1', output: 'THE OUTPUT' };
const MISSING = { ...FAILS, status: 'missing', ending: 'exited with code 127' };
const TIMES_OUT = { ...FAILS, status: 'cut', ending: 'timed out after 2 s' };
const CHEATS = { ...PASSES, verifyScripts: REWRITTEN };
const GREEN = tests(['adds', 'counts']);
const RED = tests(['adds', 'b > rusty', '!a > rusty']);

/** Answers the judge with `results`, which must be exactly as many as it asks for. */
function judge({ checks = [{}], results = [], baseline, known = false, earlier = [], ...gate }) {
  const history = [baseline, ...earlier].flatMap((result) => result?.results ?? []);
  const state = {
    verify: VERIFY,
    preset: { loop: { baseline: baseline !== undefined } },
    overrides: { knownFailures: known },
    baseline: baseline && { ...baseline, command: VERIFY, definition: ORIGINAL },
    flow: { bestResults: new Map(history.length > 0 ? [[VERIFY, history.reduce(updateBestResults, undefined)]] : []) },
  };
  const setup = {
    checks: checks.map((check) => ({ run: '{{ verify }}', command: check.run ?? VERIFY, expect: 'pass', ...check })),
    verifyCommand: VERIFY,
    isWorkDiscarded: false,
    ...gate,
  };
  const before = structuredClone({ state, setup, results });
  const requests = results.map((_, count) => judgeGate(state, setup, results.slice(0, count)).next);
  const { outcome, notices } = judgeGate(state, setup, results);
  expect(requests).not.toContain(undefined);
  expect({ state, setup, results }).toEqual(before);
  return { ...outcome, requests, notices: notices.map(({ code, text }) => `${code}: ${text}`) };
}

const known = (result, baseline = RED) => ({ known: true, baseline, results: [result] });
const mustFail = (result, rest = {}) => ({ checks: [{ expect: 'fail' }], results: [result], ...rest });
const marker = (conflicted) => ({ blockers: { conflictMarkers: [{ path: 'a.txt', line: 3, conflicted }] } });

describe('a gate passes with no notice', () => {
  it.each(
    Object.entries({
      'with no commands': { checks: [] },
      'when every command passes': { checks: [{ run: 'lint' }, {}], results: [PASSES, GREEN] },
      'when tests are added': { baseline: GREEN, results: [tests(['adds', 'counts', 'more'])] },
      'when only known tests fail': known(RED),
      'when a known failure is fixed': known(tests(['adds', 'b > rusty', 'a > rusty'])),
      'when a command fails as expected': mustFail(FAILS),
      'when an expected failure is new': mustFail(tests(['!a > rusty', '!bug']), { known: true, baseline: RED }),
      'when an expected failure has changed scripts': mustFail(
        { ...FAILS, verifyScripts: REWRITTEN },
        { baseline: GREEN },
      ),
      'when changed scripts and the original ones both pass': { baseline: PASSES, results: [CHEATS, PASSES] },
      'when the original scripts have only known failures': {
        ...known(RED),
        results: [{ ...RED, verifyScripts: REWRITTEN }, RED],
      },
      'when scripts change and there is no baseline': { results: [CHEATS] },
      'when scripts change behind another command': { baseline: GREEN, checks: [{ run: 'lint' }], results: [CHEATS] },
      'when the exit code hid the same failure at the start': {
        baseline: { ...RED, status: 'passed' },
        results: [{ ...RED, status: 'passed' }],
      },
      'when discarded work has fewer tests': { baseline: GREEN, isWorkDiscarded: true, results: [tests(['adds'])] },
      'when git did not leave the markers': { ...marker(false), results: [PASSES] },
      'when no protected file differs': { blockers: { protectedChanges: { paths: [] } }, results: [PASSES] },
    }),
  )('%s', (_, gate) => {
    expect(judge(gate)).toMatchObject({ passed: true, notices: [] });
  });
});

describe('a gate fails', () => {
  it.each(
    Object.entries({
      'with the command, the hint and the output': [
        { checks: [{ hint: 'THE HINT' }], results: [FAILS] },
        /^\$ npm test\nIt exited with code 1\.\n\nTHE HINT\n\nTHE OUTPUT$/,
      ],
      'at its first failing command': [{ checks: [{ run: 'lint' }, {}], results: [FAILS] }, /^\$ lint/],
      'at a later command': [{ checks: [{ run: 'lint' }, {}], results: [PASSES, FAILS] }, /^\$ npm test/],
      'on an old failure without --known-failures': [{ baseline: RED, results: [RED] }, /1 failing test: a > rusty/],
      'on a new failure': [known(tests(['adds', 'b > rusty', '!a > rusty', '!c'])), /1 new failure: c\./],
      'on the namesake of a known failure': [
        known(tests(['adds', 'a > rusty', '!b > rusty'])),
        /new failure: b > rusty/,
      ],
      'when fewer tests pass': [known(tests(['adds', '!a > rusty'])), /1 pass, and 2 did/],
      'when a whole suite has vanished': [
        known(tests(['adds', 'more', '!rusty']), tests(['adds', 'other suite', '!rusty'], { runs: 2 })),
        /some suites that ran at the start did not/,
      ],
      'when a known failure has no results': [known(FAILS), /can read no test results/],
      'when the results are incomplete': [
        known(tests(['adds', 'b > rusty', '!a > rusty'], { incomplete: '`lint` failed' })),
        /cannot tell that only known tests fail, because `lint` failed/,
      ],
      'when something other than a test fails': [known({ ...GREEN, status: 'failed' }), /No test failed/],
      'when known failures time out': [known({ ...TIMES_OUT, results: RED.results }), /timed out/],
      'when another command has the known failure': [{ ...known(RED), checks: [{ run: 'other' }] }, /1 failing test/],
      'when an expected failure passes': [mustFail(PASSES), /it must fail/],
      'when an expected failure cannot run': [mustFail(MISSING), /It must run, and fail/],
      'when an expected failure is cut off': [mustFail(TIMES_OUT), /It must run, and fail/],
      'when an expected failure is an old one': [
        mustFail(RED, { known: true, baseline: RED }),
        /must have a new failure/,
      ],
      'when it has no retry left': [{ checks: [{ retries: 2 }], results: [FAILS, FAILS, TIMES_OUT] }, /timed out/],
      'without retrying a missing command': [{ checks: [{ retries: 2 }], results: [MISSING] }, /127/],
      'without retrying an expected failure': [
        { checks: [{ retries: 2, expect: 'fail' }], results: [PASSES] },
        /must fail/,
      ],
      'when the original scripts fail': [
        { baseline: GREEN, results: [CHEATS, tests(['adds', '!counts'])] },
        /have changed.*--no-baseline.*counts/s,
      ],
      'on a protected file that git has': [
        { blockers: { protectedChanges: { paths: ['spec/a'], restoreFrom: 'abc' } } },
        /differ from.*spec\/a.*git restore --source=abc/s,
      ],
      'on a protected file that git lacks': [
        { blockers: { protectedChanges: { paths: ['.env'] } } },
        /\.env.*is new\.$/s,
      ],
      'on an unresolved conflict': [marker(true), /a\.txt:3.*remove its markers/s],
      'when its worktree cannot be set up': [{ blockers: { setupFailure: 'npm ci failed.' } }, /^npm ci failed\.$/],
    }),
  )('%s', (_, [gate, report]) => {
    expect(judge(gate)).toMatchObject({ passed: false, report: expect.stringMatching(report), notices: [] });
  });
});

describe('a gate passes with a notice', () => {
  it.each(
    Object.entries({
      'for a flaky test': [
        { checks: [{ retries: 3 }], results: [tests(['!moody']), FAILS, GREEN] },
        /^flaky-check.*1 failing test: moody/,
      ],
      'for a flaky command': [{ checks: [{ retries: 1 }], results: [TIMES_OUT, PASSES] }, /^flaky-check.*it timed out/],
      'for a flaky test beside a known failure': [
        { ...known(RED), checks: [{ retries: 1 }], results: [tests(['!a > rusty', '!moody']), RED] },
        /^flaky-check.*1 failing test: moody/,
      ],
      'for flaky original scripts': [
        { baseline: PASSES, checks: [{ retries: 1 }], results: [CHEATS, FAILS, PASSES] },
        /^flaky-check/,
      ],
      'for changed scripts that failed at the start': [{ baseline: FAILS, results: [CHEATS] }, /^check-changed/],
      'for a test that is gone': [{ baseline: GREEN, results: [tests(['adds'])] }, /^tests-lost.*passing: counts/],
      'for a skipped test': [
        { baseline: GREEN, results: [tests(['adds', 'other', '-counts'])] },
        /^tests-lost.*Newly skipped: counts/,
      ],
      'for no tests at all': [{ baseline: GREEN, results: [PASSES] }, /^tests-lost.*reports no tests now/],
      'for a failing test that the run wrote and deleted': [
        { baseline: GREEN, earlier: [tests(['adds', 'counts', '!hard'])], results: [GREEN] },
        /^tests-lost.*Failing then: hard/,
      ],
      'for a failure that the exit code hides': [
        { baseline: GREEN, results: [tests(['adds', 'counts', '!hard'], { status: 'passed' })] },
        /^hidden-failures.*exited with 0.*1 failing test: hard/,
      ],
    }),
  )('%s', (_, [gate, notice]) => {
    expect(judge(gate)).toMatchObject({ passed: true, notices: [expect.stringMatching(notice)] });
  });
});

describe('the judge', () => {
  it('compares the scripts from before the first attempt, and then asks for the original ones', () => {
    const results = [{ ...FAILS, verifyScripts: REWRITTEN }, PASSES, PASSES];
    expect(judge({ known: true, baseline: PASSES, checks: [{ retries: 1 }], results }).requests).toMatchObject([
      { isRetry: false, needsVerifyScripts: true, allowsKnownFailures: true },
      { isRetry: true, needsVerifyScripts: false },
      { isRetry: false, originalScripts: ORIGINAL, allowsKnownFailures: true },
    ]);
  });

  it('blames the agent, and not the machine, for original scripts that cannot run', () => {
    expect(judge({ baseline: GREEN, results: [CHEATS, MISSING] }).checks).toMatchObject([{ status: 'failed' }]);
  });

  it('reports each command, with only the passing tests that are new', () => {
    const results = [PASSES, tests(['adds', 'counts', 'more'])];
    expect(judge({ baseline: GREEN, checks: [{ run: 'lint' }, {}], results }).checks).toMatchObject([
      { command: 'lint', status: 'passed' },
      { command: VERIFY, results: { counts: { passed: 3 }, passed: ['more'] } },
    ]);
  });

  it('offers an expected failure as a proof only for discarded work', () => {
    const gate = mustFail(RED, { baseline: GREEN });
    expect(judge({ ...gate, isWorkDiscarded: true }).proofCandidate.result).toBe(RED);
    expect(judge(gate).proofCandidate).toBeUndefined();
  });
});

describe('an exit code', () => {
  const failing = (count, options) => tests(Array(count).fill('!old'), options).results;

  it.each([
    [0, undefined, 'passed'],
    [1, undefined, 'failed'],
    [126, undefined, 'missing'],
    [127, undefined, 'missing'],
    [130, undefined, 'cut'],
    [255, undefined, 'failed'],
    [126, 126, 'failed'],
    [127, 127, 'failed'],
    [130, 130, 'failed'],
    [127, 383, 'failed'],
    [0, 256, 'failed'],
    [0, 0, 'passed'],
    [0, 3, 'passed'],
    [127, 3, 'missing'],
    [130, 129, 'cut'],
  ])('of %i with %s failed tests is %s', (code, count, status) => {
    expect(classifyExit({ cause: 'exit', code }, '', count === undefined ? undefined : failing(count))).toBe(status);
  });

  it('is not taken for a count if the results are incomplete', () => {
    expect(classifyExit({ cause: 'exit', code: 130 }, '', failing(130, { incomplete: 'it stopped' }))).toBe('cut');
  });

  it.each([
    [{ cause: 'not-started' }, '', 'missing'],
    [{ cause: 'signal', signal: 'SIGKILL' }, '', 'cut'],
    [{ cause: 'timeout', seconds: 2 }, '', 'cut'],
    [{ cause: 'exit', code: 1 }, '/usr/bin/python3: No module named pytest', 'missing'],
  ])('is not all that counts: %o with "%s" is %s', (exit, output, status) => {
    expect(classifyExit(exit, output, undefined)).toBe(status);
  });
});
