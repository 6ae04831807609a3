// The Test Anything Protocol, which node:test up to Node 22, tape, tap and bats print.
import { CUT_SHORT, type Reader, STOPPED_EARLY, Tally, UNNAMED } from './runner.js';

/** The tests at one depth. */
interface Level {
  indent: number;
  planned?: number;
  seen: number;
  /** The test that is under way here. */
  title?: string;
}

/** A test's line, while the details that follow it are being read. */
interface Point {
  outcome: 'passed' | 'failed' | 'skipped';
  path: (string | undefined)[];
  file?: string;
  /** Whether its subtests say all that there is to say. */
  isGroup: boolean;
}

const POINT = /^( *)(not )?ok(?: \d+| -|(?<=not ok)$)(?: -)? ?(.*)$/;

export function tap(): Reader {
  const tally = new Tally();
  const { results } = tally;
  let levels: Level[] = [];
  let [isTap, inDetails, declaredFailures, seenFailures] = [false, false, 0, 0];
  let point: Point | undefined;
  let heading: string | undefined;

  const settle = () => {
    if (point && !point.isGroup) {
      results.counts[point.outcome]++;
      tally.name(point.outcome, point.file, ...point.path.filter((part) => part !== point?.file));
    }
    point = undefined;
  };
  /** Closes the levels from `indent` inward, and says whether they held a test. */
  const close = (indent: number) => {
    const closed = levels.filter((level) => level.indent >= indent);
    levels = levels.filter((level) => level.indent < indent);
    if (closed.some(({ planned, seen }) => (planned ?? 0) !== seen)) tally.doubt(CUT_SHORT);
    return closed.some(({ seen }) => seen > 0);
  };
  const levelAt = (indent: number) => {
    if (levels.at(-1)?.indent !== indent) levels.push({ indent, seen: 0 });
    return levels.at(-1) as Level;
  };

  function readPoint([, spaces = '', not, text = '']: RegExpExecArray): void {
    const hasSubtests = close(spaces.length + 1);
    levelAt(spaces.length).seen++;
    const [name = '', directive = ''] = text.split(/(?:^|\s)# /);
    const outcome = /^(skip|todo)/i.test(directive) ? 'skipped' : not ? 'failed' : 'passed';
    if (not) seenFailures++;
    const path = [heading, ...levels.slice(0, -1).map(({ title }) => title), name.replace(/\\([\\#])/g, '$1')];
    point = { outcome, path, isGroup: hasSubtests && outcome !== 'failed' };
  }

  function readDetail(line: string): void {
    inDetails = !/^ +\.\.\.$/.test(line);
    if (point?.outcome !== 'failed') return;
    point.file ??= /^ +location: ['"](.*):\d+:\d+['"]$/.exec(line)?.[1];
    point.isGroup ||= /^ +failureType: 'subtestsFailed'$/.test(line);
  }

  function readComment(indent: number, text: string): void {
    const [, subtest] = /^Subtest: (.*)/.exec(text) ?? [];
    const [, word, number] = /^(tests|suites|pass|fail|cancelled|skipped|todo) +(\d+)$/.exec(text) ?? [];
    if (subtest !== undefined) {
      close(indent + 1);
      levelAt(indent).title = subtest.replace(/\\([\\#])/g, '$1');
      heading = undefined;
    } else if (word === 'fail' || word === 'cancelled') declaredFailures += Number(number);
    // tape names a test only in a comment above its assertions.
    else if (!word && !levels.some(({ title }) => title)) heading = text;
  }

  return {
    read(line) {
      if (inDetails) return readDetail(line);
      if (point && /^ +---$/.test(line)) return readDetail(line);
      const [found, comment, plan] = [
        POINT.exec(line),
        /^( *)# (.*)/.exec(line),
        /^( *)1\.\.(\d+)(?: #.*)?$/.exec(line),
      ];
      const isStart = /^TAP version \d+$/.test(line);
      if (found || comment || plan || isStart) settle();
      if (found) readPoint(found);
      else if (comment) readComment(comment[1]?.length ?? 0, comment[2] ?? '');
      else if (plan) {
        const indent = plan[1]?.length ?? 0;
        close(levels.find((level) => level.indent === indent)?.planned === undefined ? indent + 1 : indent);
        levelAt(indent).planned = Number(plan[2]);
        if (indent === 0) results.runs++;
      } else if (isStart) {
        close(0);
        [isTap, heading] = [true, undefined];
      } else if (/^ *Bail out!/.test(line)) tally.doubt(STOPPED_EARLY);
    },
    end() {
      settle();
      close(0);
      if (inDetails) tally.doubt(CUT_SHORT);
      if (seenFailures < declaredFailures) tally.doubt(UNNAMED);
      return tally.end(Number(isTap));
    },
  };
}
