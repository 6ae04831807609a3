import { CUT_SHORT, type Reader, STOPPED_EARLY, Tally, UNNAMED } from './runner.js';

const OUTCOMES = { PASS: 'passed', FAIL: 'failed', SKIP: 'skipped' } as const;

/** Without `-v`, go names no test that passed, so whole packages are counted. */
export function goTest(): Reader {
  const tally = new Tally();
  const { results } = tally;
  /** The tests of the package whose name has yet to come. */
  let tests: { outcome: 'passed' | 'failed' | 'skipped'; name: string }[] = [];
  let [isVerbose, hasFinished] = [false, false];

  function readPackage(passed: boolean, name: string, remark: string): void {
    const isUnbuilt = /\[(build|setup) failed\]/.test(remark);
    if (isUnbuilt) tally.name('failed', name, 'does not build');
    else if (!passed && !hasFinished) tally.doubt(STOPPED_EARLY);
    else if (!passed && !tests.some(({ outcome }) => outcome === 'failed')) tally.doubt(UNNAMED);
    if (!isVerbose) results.counts[passed ? 'passed' : 'failed']++;
    if (!isVerbose && passed) tally.name('passed', name);
    for (const test of tests) {
      tally.name(test.outcome, name, test.name);
      if (isVerbose) results.counts[test.outcome]++;
    }
    results.runs++;
    [tests, hasFinished] = [[], false];
  }

  return {
    read(line) {
      const [, word, name = ''] = /^ *--- (PASS|FAIL|SKIP): (.*) \([\d.]+s\)$/.exec(line) ?? [];
      const [, verdict, path = '', remark = ''] = /^(ok {2}|FAIL)\t(\S+)(.*)$/.exec(line) ?? [];
      if (word) tests.push({ outcome: OUTCOMES[word as keyof typeof OUTCOMES], name });
      else if (verdict) readPackage(verdict !== 'FAIL', path, remark);
      else if (line === 'FAIL') hasFinished = true;
      else if (line.startsWith('=== RUN ')) isVerbose = true;
    },
    end() {
      if (tests.length > 0) tally.doubt(CUT_SHORT);
      return tally.end();
    },
  };
}
