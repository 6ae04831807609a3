import { type Reader, STOPPED_EARLY, Tally } from './runner.js';

const SUMMARY = /^(?:=+ )?((?:\d+ [a-z ]+(?:, )?){1,12}|no tests ran) in [\d.]+s(?: \([\d:]+\))?(?: =+)?$/;
/** A parameter in brackets may itself hold the dash that leads to the reason. */
const FAILURE = /^(?:FAILED|ERROR) ([^[]+?(?:\[.*?\])?)(?: - .*)?$/;

export function pytest(): Reader {
  const tally = new Tally();
  let [begun, inSummary] = [0, false];
  return {
    read(line) {
      const [, failed] = (inSummary && FAILURE.exec(line)) || [];
      const [, name, outcome] = /^(\S+::.*) (PASSED|XPASS|SKIPPED|XFAIL)\b/.exec(line) ?? [];
      const [, summary] = SUMMARY.exec(line) ?? [];
      if (failed) tally.name('failed', failed);
      else if (outcome) tally.name(outcome.includes('PASS') ? 'passed' : 'skipped', name);
      else if (summary && /passed|failed|error|skipped|deselected|no tests/.test(summary)) {
        tally.count(summary);
        tally.results.runs++;
        inSummary = false;
      } else if (/^=+ test session starts =+$/.test(line)) begun++;
      else if (/^=+ short test summary info =+$/.test(line)) inSummary = true;
      else if (/^!{3,} .* !{3,}$/.test(line)) tally.doubt(STOPPED_EARLY);
    },
    end: () => tally.end(begun),
  };
}
