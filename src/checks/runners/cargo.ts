// Reads the output of `cargo test`, which runs the tests of each target (library, binary, doc tests) separately.
import { type OutputReader, STOPPED_EARLY, Tally } from './runner.js';

const TEST = /^test (.*) \.\.\. (ok|ignored)\b/;
/** Captures the source file and the crate in `Running unittests src/lib.rs (target/debug/deps/CRATE-HASH)`. */
const TARGET = /^ +Running (?:unittests )?(\S+) \(.*\/([^/]*)-\w+\)$/;

/** A doc test's name includes its line number, which any edit above it would change. */
const removeLineNumber = (name: string) => name.replace(/ \(line \d+\)/, '');

export function createCargoReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  let target = '';
  /** The names under the latest "failures:" heading. Cargo prints that heading twice, and the second has the list. */
  let failedNames: string[] | undefined;
  let startedRuns = 0;
  let ranAllTargets = false;

  function readTargetSummary(line: string): void {
    tally.addCounts(line);
    results.runs++;
    // With -q, cargo does not name its targets.
    for (const name of failedNames ?? []) tally.addName('failed', target || `target ${results.runs}`, name);
    failedNames = undefined;
    target = '';
  }

  return {
    read(line) {
      const [, name, outcome] = TEST.exec(line) ?? [];
      const [, path, crate] = TARGET.exec(line) ?? [];
      if (name) tally.addName(outcome === 'ok' ? 'passed' : 'skipped', target, removeLineNumber(name));
      // Every crate of a workspace may have a src/lib.rs, so such a target's name includes the crate.
      else if (path) target = path.startsWith('src/') ? `${crate} ${path}` : path;
      else if (/^ +Doc-tests \S+$/.test(line)) target = line.trim();
      else if (/^running \d+ tests?$/.test(line)) startedRuns++;
      else if (line === 'failures:') failedNames = [];
      else if (failedNames && /^ {4}\S/.test(line)) failedNames.push(removeLineNumber(line.trim()));
      else if (/^test result: \w+\. \d+ passed/.test(line)) readTargetSummary(line);
      else if (/^error: \d+ targets? failed/.test(line)) ranAllTargets = true;
    },
    end() {
      // Without --no-fail-fast, cargo stops at the first target that fails.
      if (results.counts.failed > 0 && !ranAllTargets) tally.markIncomplete(STOPPED_EARLY);
      return tally.end(startedRuns);
    },
  };
}
