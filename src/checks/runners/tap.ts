// Reads the Test Anything Protocol (TAP), which tape, tap, bats and node:test (up to Node 22) print.
// Each test is an `ok` or `not ok` line, called a "test point". A block of YAML details may follow it, and its subtests
// are indented above it. A "plan" such as `1..4` says how many tests a level has.
import { CUT_SHORT, type OutputReader, STOPPED_EARLY, Tally, type TestOutcome, UNNAMED } from './runner.js';

/** The tests at one depth. */
interface Level {
  indent: number;
  planned?: number;
  seen: number;
  /** The name of the test that is running at this depth. */
  title?: string;
}

/** A test point that is not recorded yet, because details may follow it. */
interface Point {
  outcome: TestOutcome;
  path: (string | undefined)[];
  file?: string;
  /** A group's outcome follows from its subtests, so the group itself is not counted. */
  isGroup: boolean;
}

/** `ok` needs a number or a dash after it, so that other output is not taken for a test. `not ok` may stand alone. */
const POINT = /^( *)(not )?ok(?: \d+| -|(?<=not ok)$)(?: -)? ?(.*)$/;

const COMMENT = /^( *)# (.*)/;
const PLAN = /^( *)1\.\.(\d+)(?: #.*)?$/;

const unescapeName = (name: string) => name.replace(/\\([\\#])/g, '$1');

function getOutcome(isFailure: boolean, directive: string): TestOutcome {
  if (/^(skip|todo)/i.test(directive)) return 'skipped';
  return isFailure ? 'failed' : 'passed';
}

export function createTapReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  let levels: Level[] = [];
  let hasVersionLine = false;
  let isInDetails = false;
  let declaredFailures = 0;
  let seenFailures = 0;
  let point: Point | undefined;
  let heading: string | undefined;

  const recordPoint = () => {
    if (point && !point.isGroup) {
      results.counts[point.outcome]++;
      tally.addName(point.outcome, point.file, ...point.path.filter((part) => part !== point?.file));
    }
    point = undefined;
  };
  /** Closes the levels at `indent` and deeper, and returns whether they had any test. */
  const closeLevels = (indent: number) => {
    const closed = levels.filter((level) => level.indent >= indent);
    levels = levels.filter((level) => level.indent < indent);
    if (closed.some(({ planned, seen }) => (planned ?? 0) !== seen)) tally.markIncomplete(CUT_SHORT);
    return closed.some(({ seen }) => seen > 0);
  };
  const openLevel = (indent: number) => {
    if (levels.at(-1)?.indent !== indent) levels.push({ indent, seen: 0 });
    return levels.at(-1) as Level;
  };

  function readPoint([, spaces = '', negation, text = '']: RegExpExecArray): void {
    const hasSubtests = closeLevels(spaces.length + 1);
    openLevel(spaces.length).seen++;
    const [name = '', directive = ''] = text.split(/(?:^|\s)# /);
    const outcome = getOutcome(negation !== undefined, directive);
    if (negation) seenFailures++;
    const path = [heading, ...levels.slice(0, -1).map(({ title }) => title), unescapeName(name)];
    point = { outcome, path, isGroup: hasSubtests && outcome !== 'failed' };
  }

  function readDetail(line: string): void {
    // The block of YAML details starts with `---` and ends with `...`.
    isInDetails = !/^ +\.\.\.$/.test(line);
    if (point?.outcome !== 'failed') return;
    point.file ??= /^ +location: ['"](.*):\d+:\d+['"]$/.exec(line)?.[1];
    point.isGroup ||= /^ +failureType: 'subtestsFailed'$/.test(line);
  }

  function readComment(indent: number, text: string): void {
    const [, subtest] = /^Subtest: (.*)/.exec(text) ?? [];
    const [, label, number] = /^(tests|suites|pass|fail|cancelled|skipped|todo) +(\d+)$/.exec(text) ?? [];
    if (subtest !== undefined) {
      closeLevels(indent + 1);
      openLevel(indent).title = unescapeName(subtest);
      heading = undefined;
    } else if (label === 'fail' || label === 'cancelled') declaredFailures += Number(number);
    // tape names a test only in a comment above its assertions.
    else if (!label && !levels.some(({ title }) => title)) heading = text;
  }

  function readPlan([, spaces = '', count]: RegExpExecArray): void {
    const indent = spaces.length;
    // A second plan at the same depth starts a new series of tests.
    const hasPlan = levels.find((level) => level.indent === indent)?.planned !== undefined;
    closeLevels(hasPlan ? indent : indent + 1);
    openLevel(indent).planned = Number(count);
    if (indent === 0) results.runs++;
  }

  function startDocument(): void {
    closeLevels(0);
    hasVersionLine = true;
    heading = undefined;
  }

  return {
    read(line) {
      if (isInDetails) return readDetail(line);
      if (point && /^ +---$/.test(line)) return readDetail(line);
      const nextPoint = POINT.exec(line);
      const comment = COMMENT.exec(line);
      const plan = PLAN.exec(line);
      const isVersionLine = /^TAP version \d+$/.test(line);
      if (nextPoint || comment || plan || isVersionLine) recordPoint();
      if (nextPoint) readPoint(nextPoint);
      else if (comment) readComment(comment[1]?.length ?? 0, comment[2] ?? '');
      else if (plan) readPlan(plan);
      else if (isVersionLine) startDocument();
      else if (/^ *Bail out!/.test(line)) tally.markIncomplete(STOPPED_EARLY);
    },
    end() {
      recordPoint();
      closeLevels(0);
      if (isInDetails) tally.markIncomplete(CUT_SHORT);
      if (seenFailures < declaredFailures) tally.markIncomplete(UNNAMED);
      return tally.end(hasVersionLine ? 1 : 0);
    },
  };
}
