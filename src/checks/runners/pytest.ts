// Reads the output of pytest. Failures are named in its "short test summary", and other tests only with `-v`.
import { type OutputReader, STOPPED_EARLY, Tally } from './runner.js';

/** Captures the counts in `== 1 failed, 2 passed in 0.12s ==`. The bound of 12 only limits the work of matching. */
const SUMMARY = /^(?:=+ )?((?:\d+ [a-z ]+(?:, )?){1,12}|no tests ran) in [\d.]+s(?: \([\d:]+\))?(?: =+)?$/;
/** A parameter in brackets may itself contain the dash that separates the name from the reason. */
const FAILURE = /^(?:FAILED|ERROR) ([^[]+?(?:\[.*?\])?)(?: - .*)?$/;

export function createPytestReader(): OutputReader {
  const tally = new Tally();
  let startedRuns = 0;
  let isInShortSummary = false;
  return {
    read(line) {
      const failed = isInShortSummary ? FAILURE.exec(line)?.[1] : undefined;
      const [, name, outcome] = /^(\S+::.*) (PASSED|XPASS|SKIPPED|XFAIL)\b/.exec(line) ?? [];
      const [, summary] = SUMMARY.exec(line) ?? [];
      if (failed) tally.addName('failed', failed);
      else if (outcome) tally.addName(outcome.includes('PASS') ? 'passed' : 'skipped', name);
      else if (summary && /passed|failed|error|skipped|deselected|no tests/.test(summary)) {
        tally.addCounts(summary);
        tally.results.runs++;
        isInShortSummary = false;
      } else if (/^=+ test session starts =+$/.test(line)) startedRuns++;
      else if (/^=+ short test summary info =+$/.test(line)) isInShortSummary = true;
      // pytest reports an early stop in a banner such as `!!! stopping after 1 failures !!!`.
      else if (/^!{3,} .* !{3,}$/.test(line)) tally.markIncomplete(STOPPED_EARLY);
    },
    end: () => tally.end(startedRuns),
  };
}
