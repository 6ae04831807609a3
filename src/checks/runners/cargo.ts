import { type Reader, STOPPED_EARLY, Tally } from './runner.js';

/** A doc test is named by its line, which any edit above it moves. */
const stable = (name: string) => name.replace(/ \(line \d+\)/, '');

export function cargoTest(): Reader {
  const tally = new Tally();
  const { results } = tally;
  let target = '';
  /** What stands under the latest "failures:". The first of a run's two leads to the tests' output. */
  let listed: string[] | undefined;
  let [begun, ranAll] = [0, false];
  return {
    read(line) {
      const [, name, outcome] = /^test (.*) \.\.\. (ok|ignored)\b/.exec(line) ?? [];
      const [, path, crate] = /^ +Running (?:unittests )?(\S+) \(.*\/([^/]*)-\w+\)$/.exec(line) ?? [];
      if (name) tally.name(outcome === 'ok' ? 'passed' : 'skipped', target, stable(name));
      else if (path) target = path.startsWith('src/') ? `${crate} ${path}` : path;
      else if (/^ +Doc-tests \S+$/.test(line)) target = line.trim();
      else if (/^running \d+ tests?$/.test(line)) begun++;
      else if (line === 'failures:') listed = [];
      else if (listed && /^ {4}\S/.test(line)) listed.push(stable(line.trim()));
      else if (/^test result: \w+\. \d+ passed/.test(line)) {
        tally.count(line);
        results.runs++;
        // Under -q it does not say which target this is.
        for (const failed of listed ?? []) tally.name('failed', target || `target ${results.runs}`, failed);
        [listed, target] = [undefined, ''];
      } else if (/^error: \d+ targets? failed/.test(line)) ranAll = true;
    },
    end() {
      // Without --no-fail-fast it stops at the first target that fails.
      if (results.counts.failed > 0 && !ranAll) tally.doubt(STOPPED_EARLY);
      return tally.end(begun);
    },
  };
}
