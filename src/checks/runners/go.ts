// Reads the output of `go test`. Go prints a package's tests first, and the package's name after them.
import { CUT_SHORT, type OutputReader, STOPPED_EARLY, Tally, type TestOutcome, UNNAMED } from './runner.js';

const OUTCOMES = { PASS: 'passed', FAIL: 'failed', SKIP: 'skipped' } as const;

/** Without `-v`, go names no test that passed, so whole packages are counted. */
export function createGoReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  /** The tests of the current package, whose name has not been printed yet. */
  let tests: { outcome: TestOutcome; name: string }[] = [];
  let isVerbose = false;
  /** A failing package prints a bare `FAIL` only if it ran all of its tests. */
  let hasFinished = false;

  function readPackage(passed: boolean, name: string, remark: string): void {
    const failedToBuild = /\[(build|setup) failed\]/.test(remark);
    if (failedToBuild) tally.addName('failed', name, 'does not build');
    else if (!passed && !hasFinished) tally.markIncomplete(STOPPED_EARLY);
    else if (!passed && !tests.some(({ outcome }) => outcome === 'failed')) tally.markIncomplete(UNNAMED);
    if (!isVerbose) results.counts[passed ? 'passed' : 'failed']++;
    if (!isVerbose && passed) tally.addName('passed', name);
    for (const test of tests) {
      tally.addName(test.outcome, name, test.name);
      if (isVerbose) results.counts[test.outcome]++;
    }
    results.runs++;
    tests = [];
    hasFinished = false;
  }

  return {
    read(line) {
      const [, status, name = ''] = /^ *--- (PASS|FAIL|SKIP): (.*) \([\d.]+s\)$/.exec(line) ?? [];
      const [, verdict, path = '', remark = ''] = /^(ok {2}|FAIL)\t(\S+)(.*)$/.exec(line) ?? [];
      if (status) tests.push({ outcome: OUTCOMES[status as keyof typeof OUTCOMES], name });
      else if (verdict) readPackage(verdict !== 'FAIL', path, remark);
      else if (line === 'FAIL') hasFinished = true;
      else if (line.startsWith('=== RUN ')) isVerbose = true;
    },
    end() {
      if (tests.length > 0) tally.markIncomplete(CUT_SHORT);
      return tally.end();
    },
  };
}
