// On what the real runners printed. tests/fixtures/runners/projects.mjs says what each state is.
import fs from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readJunit } from '../../src/checks/junit.js';
import { TestResultsReader } from '../../src/checks/read-results.js';
import { explainUnknownFailure, findFailureReason } from '../../src/engine/checks/failure-reasons.js';
import { extractTestFailure } from '../../src/shell/failure-lines.js';
import { ROOT } from '../support/project.js';

const FOLDER = `${ROOT}/tests/fixtures/runners`;
const HOME = '/home/user/pantry';
const capture = (name) => fs.readFileSync(`${FOLDER}/${name}.txt`, 'utf8');
const captures = fs.readdirSync(FOLDER, { recursive: true }).flatMap((name) => /^(.*)\.txt$/.exec(name)?.[1] ?? []);
const inState = (...states) => captures.filter((name) => states.includes(name.split('.')[1]));
const failingOf = (name) => name.replace(/\.\w+$/, '.failing');

function read(text, size = text.length) {
  if (text.startsWith('<?xml')) return readJunit(text.replaceAll(`${HOME}/`, ''));
  const [reader, bytes] = [new TestResultsReader(HOME), Buffer.from(text)];
  for (let at = 0; at < bytes.length; at += size) reader.write(bytes.subarray(at, at + size));
  return reader.end();
}
const resultsOf = (name) => read(capture(name));

describe('a reader', () => {
  const IN_JS = ['test/a.test.js > rusty', 'test/a.test.js > door > squeaks'];
  it.each([
    ['node-20/tap', 4, 2, IN_JS],
    ['node-20/spec', 4, 2, IN_JS],
    ['node-24/tap', 4, 2, IN_JS],
    ['node-24/colour', 4, 2, IN_JS],
    ['node-20/junit', 4, 2, ['test > rusty', 'door > test > squeaks']],
    ['vitest/default', 4, 2, IN_JS],
    ['vitest/colour', 4, 2, IN_JS],
    ['vitest/junit', 4, 2, IN_JS],
    ['vitest-3/default', 4, 2, IN_JS],
    ['jest/colour', 4, 2, ['test/a.test.js > rusty', 'test/a.test.js > door › squeaks']],
    ['jest/repeated', 4, 2, ['test/a.test.js > rusty', 'test/a.test.js > door › squeaks']],
    ['mocha/default', 4, 2, IN_JS],
    ['pytest/colour', 4, 2, ['test_a.py::test_rusty', 'test_a.py::TestDoor::test_squeaks[a - b]']],
    ['go/verbose', 4, 1, ['pantry/a > TestRusty', 'pantry/a > TestDoor', 'pantry/a > TestDoor/squeaks']],
    ['cargo/colour', 4, 1, ['pantry src/lib.rs > rusty', 'Doc-tests pantry > src/lib.rs - jar']],
    ['tape/default', 1, 0, ['rusty > should be strictly equal']],
  ])('counts and names the tests of %s, however its output comes', (name, passed, skipped, failed) => {
    const expected = { counts: { passed, skipped, failed: failed.length }, failed, incomplete: undefined };
    expect({ incomplete: undefined, ...read(capture(`${name}.failing`), 7) }).toMatchObject(expected);
  });

  it('reads each package behind turbo’s names', () => {
    const { counts, failed } = resultsOf('turbo/bail.failing');
    expect([counts.passed, counts.failed]).toEqual([4, 2]);
    expect(failed[0]).toMatch(/^one:test > .*rusty$/);
  });

  it.each(inState('passing'))('finds no failure in %s', (name) => {
    const { counts, failed, incomplete } = resultsOf(name);
    expect([counts.passed > 1, counts.failed, failed, incomplete]).toEqual([true, 0, [], undefined]);
  });

  it('finds no results in other output', () => {
    expect(read('ok then\nFAIL something\n✖ 3 problems\nerror TS2322\n  1) a list\n')).toBeUndefined();
  });
});

describe('--known-failures', () => {
  it.each(inState('failing').filter((name) => !name.includes('bail')))('accepts %s again', (name) => {
    expect(explainUnknownFailure(resultsOf(name), resultsOf(name))).toBeUndefined();
  });

  it.each(inState('failing').filter((name) => name.includes('bail')))(
    'does not accept %s, which stopped early',
    (name) => {
      expect(explainUnknownFailure(resultsOf(name), resultsOf(name))).toContain('stopped');
    },
  );

  const changed = inState('swapped', 'worse', 'load', 'hook', 'crash', 'exit', 'noisy').filter((name) =>
    captures.includes(failingOf(name)),
  );

  it.each(changed)('refuses %s', (name) => {
    expect(explainUnknownFailure(resultsOf(failingOf(name)), resultsOf(name))).toBeDefined();
  });

  it('never accepts a new failure, whatever is done to the output', () => {
    // A test that prints a whole old report, where the output then ends, cannot be told from that report.
    const name = fc.constantFrom(...changed.filter((name) => /swapped|worse|load|hook/.test(name)));
    const foreign = fc.constantFrom('', 'npm warn something', 'ok', '# comment', 'FAIL', '\x1b[2K', 'x'.repeat(5000));
    const damage = fc.oneof(
      fc.nat().map((at) => (text) => text.slice(0, at % (text.length + 1))),
      fc.nat().map((at) => (text) => text.slice(at % (text.length + 1))),
      fc.tuple(fc.nat(), foreign).map(
        ([at, line]) =>
          (text) =>
            text
              .split('\n')
              .toSpliced(at % 150, 0, line)
              .join('\n'),
      ),
      fc.tuple(fc.nat(), foreign).map(
        ([at, line]) =>
          (text) =>
            `${text.slice(0, at % 3000)}${line}\n${text.slice(at % 3000)}`,
      ),
      fc.tuple(fc.nat(), fc.nat(4)).map(
        ([at, count]) =>
          (text) =>
            text
              .split('\n')
              .toSpliced(at % 150, count)
              .join('\n'),
      ),
    );
    const outputs = new Map(changed.map((name) => [name, capture(name)]));
    const baselines = new Map(changed.map((name) => [name, resultsOf(failingOf(name))]));
    const property = fc.property(name, fc.array(damage, { minLength: 1, maxLength: 3 }), (name, damages) => {
      const text = damages.reduce((text, apply) => apply(text), outputs.get(name));
      expect(explainUnknownFailure(baselines.get(name), read(text)), text).toBeDefined();
    });
    fc.assert(property, { seed: 14, numRuns: 3000 });
  });
});

it('takes no failure for new that the baseline may have counted without naming it', () => {
  const failing = (failed, count = failed.length) => ({
    status: 'failed',
    results: { failed, counts: { failed: count } },
  });
  const objectionTo = (failed) => findFailureReason({ expect: 'fail' }, failing(failed), failing(['a'], 2));
  expect(objectionTo(['a', 'b'])).toContain('must have a new failure');
  expect(objectionTo(['a', 'b', 'c'])).toBeUndefined();
});

it.each([
  ['node-20/tap', "error: 'no'"],
  ['node-24/spec', 'Error: no'],
  ['vitest/default', 'Error: no'],
  ['jest/default', '    no'],
  ['mocha/default', 'Error: no'],
  ['pytest/default', 'E       assert False'],
  ['go/default', 'a_test.go:3: no'],
  ['go/verbose', 'a_test.go:3: no'],
  ['cargo/default', 'assertion failed: false'],
  ['tape/default', 'expected: 2'],
])('quotes a failure of %s from where it says why', (name, why) => {
  const quoted = extractTestFailure(capture(`${name}.failing`), resultsOf(`${name}.failing`).failed[0]);
  expect(quoted.split('\n', 6).join('\n')).toContain(why);
});
