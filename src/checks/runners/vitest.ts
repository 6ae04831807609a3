import { numberOf, type Reader, STOPPED_EARLY, Tally, UNNAMED } from './runner.js';

export function vitest(): Reader {
  const tally = new Tally();
  const { results } = tally;
  const files = new Set<string>();
  let [begun, failedSuites, failedFiles] = [0, 0, 0];
  return {
    read(line) {
      const [, failed] = /^ FAIL {2}(.*?)(?: \[ .* \])?$/.exec(line) ?? [];
      const [, mark, name] = /^ +([✓↓□]) (\S.* > .*?)(?: \d+ms)?$/.exec(line) ?? [];
      const [, what, summary = '', total] = /^ +(Test Files|Tests) {2}(.*) \((\d+)\)$/.exec(line) ?? [];
      if (failed) files.add(`${results.runs} ${failed.split(' > ')[0]}`);
      if (failed) tally.name('failed', failed);
      else if (mark) tally.name(mark === '✓' ? 'passed' : 'skipped', name);
      else if (what) {
        if (what === 'Tests') tally.count(summary);
        else [results.runs, failedFiles] = [results.runs + 1, failedFiles + numberOf(summary, 'failed')];
        if (numberOf(summary, '[a-z]+') !== Number(total)) tally.doubt(STOPPED_EARLY);
      } else if (/^ RUN {2}v\d/.test(line)) begun++;
      else if (/^ +Errors {2}\d+ error|^⎯+ Unhandled Error/.test(line))
        tally.doubt('it reports an error outside any test');
      else failedSuites += Number(/^⎯+ Failed Suites (\d+)/.exec(line)?.[1] ?? 0);
    },
    end() {
      if (results.failed.length < results.counts.failed + failedSuites || files.size < failedFiles)
        tally.doubt(UNNAMED);
      return tally.end(begun);
    },
  };
}
