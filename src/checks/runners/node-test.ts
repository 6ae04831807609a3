// Reads the `spec` reporter of node:test. It prints a tree of all tests, then the counts, then a list of the failures.
// A failure's suites appear only in the tree, and its file appears only in the list, so the two are matched by name.
import { type OutputReader, Tally, UNNAMED } from './runner.js';

/** Captures the indent, the mark (▶ opens a suite), the name, and a remark such as `# SKIP` or `# TODO`. */
const TEST = /^( *)([✔✖﹣▶⚠]) (.*?)(?: \([\d.]+ms\))?( # .*)?$/;
const OUTCOME_BY_LABEL = {
  pass: 'passed',
  fail: 'failed',
  cancelled: 'failed',
  skipped: 'skipped',
  todo: 'skipped',
} as const;

const MAX_UNLISTED_FAILURES = 10_000;

export function createNodeTestReader(): OutputReader {
  const tally = new Tally();
  const { results } = tally;
  let suites: { indent: number; name: string }[] = [];
  /** The paths of the failures in the tree that have not appeared in the list yet. */
  const unlisted: string[][] = [];
  /** The file that the previous line named. It is set only in the list of failures. */
  let file: string | undefined;

  function readListEntry([, , mark, name = '', remark]: RegExpExecArray): void {
    const index = unlisted.findIndex((path) => path.at(-1) === name);
    const [path = [name]] = index < 0 ? [] : unlisted.splice(index, 1);
    if (mark === '✖' && !remark) tally.addName('failed', file, ...path.filter((part) => part !== file));
    file = undefined;
  }

  function readTreeEntry([, spaces = '', mark, name = '', remark]: RegExpExecArray): void {
    // A suite's name is printed again after its tests.
    const endsSuite = suites.some(({ indent, name: open }) => indent === spaces.length && open === name);
    suites = suites.filter(({ indent }) => indent < spaces.length);
    const path = [...suites.map((suite) => suite.name), name];
    if (endsSuite) return;
    if (mark === '▶') suites.push({ indent: spaces.length, name });
    else if (remark) tally.addName('skipped', ...path);
    else if (mark === '✔') tally.addName('passed', ...path);
    else if (unlisted.length < MAX_UNLISTED_FAILURES) unlisted.push(path);
  }

  return {
    read(line) {
      const test = line === '✖ failing tests:' ? null : TEST.exec(line);
      if (test) return file === undefined ? readTreeEntry(test) : readListEntry(test);
      file = /^test at (.*):\d+:\d+$/.exec(line)?.[1];
      const [, label = '', number] = /^ℹ (\w+) (\d+)/.exec(line) ?? [];
      if (label === 'duration_ms') results.runs++;
      const outcome = Object.hasOwn(OUTCOME_BY_LABEL, label)
        ? OUTCOME_BY_LABEL[label as keyof typeof OUTCOME_BY_LABEL]
        : undefined;
      if (outcome) results.counts[outcome] += Number(number);
    },
    end() {
      if (unlisted.length > 0) tally.markIncomplete(UNNAMED);
      // `tally.end` would find names missing: Node counts a test whose subtest failed, but does not list it.
      return results.runs > 0 ? results : undefined;
    },
  };
}
