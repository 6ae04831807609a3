import { describe, expect, it } from 'vitest';
import { readJunit } from '../../src/checks/junit.js';
import { TestResultsReader } from '../../src/checks/read-results.js';
import { explainUnknownFailure } from '../../src/engine/checks/failure-reasons.js';
import { checked } from '../support/checked.js';

const names = (count) => Array.from({ length: count }, (_, n) => `t${n}`);
const each = (all, make) => all.map(make).join('\n');

function read(text) {
  const reader = new TestResultsReader('/app');
  reader.write(Buffer.from(`${text}\n`));
  return reader.end();
}

const tap = (all, mark = 'not ok') => `${each(all, (name) => `${mark} - ${name}`)}\n1..${all.length}`;

/** What each runner would report of these failures. */
const FAILING = {
  tap: (all) => read(tap(all)),
  junit: (all) =>
    readJunit(`<testsuite>${each(all, (name) => `<testcase name="${name}"><failure/></testcase>`)}</testsuite>`),
  node: (all) =>
    read(`ℹ fail ${all.length}\nℹ duration_ms 1\n${each(all, (name) => `test at a.js:1:1\n✖ ${name} (1ms)`)}`),
  vitest: (all) =>
    read(
      `${each(all, (name) => ` FAIL  a.js > ${name}`)}\n Test Files  1 failed (1)\n Tests  ${all.length} failed (${all.length})`,
    ),
  jest: (all) =>
    read(
      `FAIL a.js\n${each(all, (name) => `  ● ${name}`)}\nTest Suites: 1 failed, 1 total\nTests: ${all.length} failed, ${all.length} total`,
    ),
  mocha: (all) => read(`  0 passing (1ms)\n  ${all.length} failing\n${each(all, (name, n) => `  ${n + 1}) ${name}:`)}`),
  pytest: (all) =>
    read(`= short test summary info =\n${each(all, (name) => `FAILED a.py::${name}`)}\n${all.length} failed in 1s`),
  go: (all) => read(`${each(all, (name) => `--- FAIL: ${name} (0.00s)`)}\nFAIL\nFAIL\tapp\t0.1s`),
  cargo: (all) =>
    read(
      `failures:\n${each(all, (name) => `    ${name}`)}\ntest result: FAILED. 0 passed; ${all.length} failed\nerror: 1 target failed`,
    ),
};

it.each([
  ['passed', 'ok', '', 50_000],
  ['skipped', 'ok', ' # SKIP', 50_000],
  ['failed', 'not ok', '', 2000],
])('names the %s tests up to the limit, and counts all', (outcome, mark, remark, limit) => {
  const lines = names(limit + 1).map((name) => name + remark);
  const results = read(tap(lines, mark));
  expect([results[outcome].length, results.counts[outcome]]).toEqual([limit, limit + 1]);
  expect(results[outcome].at(-1)).toBe(`t${limit - 1}`);
});

describe.each(Object.entries(FAILING))('--known-failures with %s', (runner, failing) => {
  it('accepts 2,000 known failures, and no new one that stands behind them', () => {
    const atLimit = failing(names(2000));
    expect(explainUnknownFailure(atLimit, atLimit)).toBeUndefined();
    const [before, now] = ['old', 'new'].map((last) => failing([...names(2000), last]));
    expect(explainUnknownFailure(before, now)).toContain('limit of 2,000');
    expect(explainUnknownFailure(before, failing([...names(1999), 'new']))).toContain('new failure');
  });

  it('takes no long name for another that starts alike', () => {
    const [before, now] = ['old', 'new'].map((end) => failing([`${'a'.repeat(1000)}${end}`]));
    expect(explainUnknownFailure(before, now)).toBeDefined();
    const longest = failing(['a'.repeat(runner === 'junit' ? 5000 : 980)]);
    expect(explainUnknownFailure(longest, longest)).toBeUndefined();
  });
});

it('accepts no failure behind the limit of 1,000 packages', () => {
  const packages = (count, last) =>
    read(each(names(count), (name, n) => `> ${name}@1.0.0 test\n${tap([n === count - 1 ? last : 'old'])}`));
  expect(explainUnknownFailure(packages(1000, 'old'), packages(1000, 'old'))).toBeUndefined();
  expect(explainUnknownFailure(packages(1001, 'old'), packages(1001, 'new'))).toContain('limit of 1,000 packages');
});

it('reads 50 MB of JUnit XML, and names the limit at one byte more', async () => {
  const [start, end] = ['<testsuite><testcase name="rusty"><failure/></testcase><!--', '--></testsuite>'];
  const app = checked({
    files: { '../full.xml': start + 'a'.repeat(50 * 2 ** 20 - start.length - end.length) + end },
    loop: { verify: 'cp ../full.xml ../report.xml; cat more >> ../report.xml; exit 1', test_report: '../report.xml' },
    builder: ['echo > more'],
  });
  await app.hats(['run', '--known-failures'], 1);
  const recordOf = (type) => app.records().find((record) => record.type === type);
  expect(recordOf('baseline.finished').baseline.results.failed).toEqual(['rusty']);
  expect(recordOf('gate.finished').passed).toBe(false);
  expect(app.notices()).toEqual([expect.stringContaining('limit of 50 MB')]);
});
