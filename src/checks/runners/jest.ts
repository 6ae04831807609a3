import { CUT_SHORT, numberOf, type Reader, STOPPED_EARLY, Tally, UNNAMED } from './runner.js';

export function jest(): Reader {
  const tally = new Tally();
  const { results } = tally;
  const failedFiles = new Set<string>();
  let file: string | undefined;
  let [isRepeating, isFailing, filesLeft, summaries] = [false, false, 0, 0];
  return {
    read(line) {
      const [, verdict, path] = /^ ?(PASS|FAIL) {1,2}(\S.*?)(?: \([\d.]+ m?s[^)]*\))?$/.exec(line) ?? [];
      const [, mark, name] = /^ +(●|✓|○ skipped|✎ todo) (.*?)(?: \(\d+ ms\))?$/.exec(line) ?? [];
      if (verdict) {
        [file, isFailing] = [path, verdict === 'FAIL'];
        if (isFailing && !isRepeating) failedFiles.add(`${results.runs} ${path}`);
      } else if (mark && file && !isRepeating) {
        if (mark !== '●') tally.name(mark === '✓' ? 'passed' : 'skipped', file, name);
        else if (isFailing && line.startsWith('  ●') && name !== 'Console') tally.name('failed', file, name);
      } else if (line === 'Summary of all failing tests') isRepeating = true;
      else if (line.startsWith('Test Suites: ')) {
        const [, ran = '0', all = '0'] = /(\d+) of (\d+) total/.exec(line) ?? [];
        if (Number(ran) + numberOf(line, 'skipped') < Number(all)) tally.doubt(STOPPED_EARLY);
        filesLeft += numberOf(line, 'failed');
        [file, isRepeating] = [undefined, false];
        results.runs++;
      } else if (/^Tests: .*\d total$/.test(line)) {
        tally.count(line);
        summaries++;
      }
    },
    end() {
      if (failedFiles.size < filesLeft) tally.doubt(UNNAMED);
      if (summaries < results.runs) tally.doubt(CUT_SHORT);
      return tally.end();
    },
  };
}
