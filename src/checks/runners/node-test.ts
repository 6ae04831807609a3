// The `spec` reporter of node:test.
import { type Reader, Tally, UNNAMED } from './runner.js';

const TEST = /^( *)([✔✖﹣▶⚠]) (.*?)(?: \([\d.]+ms\))?( # .*)?$/;
const COUNTS = { pass: 'passed', fail: 'failed', cancelled: 'failed', skipped: 'skipped', todo: 'skipped' } as const;

export function nodeTest(): Reader {
  const tally = new Tally();
  const { results } = tally;
  let suites: { indent: number; name: string }[] = [];
  /** The tree has each failure's suites, and the list that follows it has each one's file. */
  const unlisted: string[][] = [];
  let file: string | undefined;

  function readTest([, spaces = '', mark, name = '', remark]: RegExpExecArray): void {
    if (file !== undefined) {
      const at = unlisted.findIndex((path) => path.at(-1) === name);
      const [path = [name]] = at < 0 ? [] : unlisted.splice(at, 1);
      if (mark === '✖' && !remark) tally.name('failed', file, ...path.filter((part) => part !== file));
      file = undefined;
      return;
    }
    const endsSuite = suites.some(({ indent, name: open }) => indent === spaces.length && open === name);
    suites = suites.filter(({ indent }) => indent < spaces.length);
    const path = [...suites.map((suite) => suite.name), name];
    if (endsSuite) return;
    if (mark === '▶') suites.push({ indent: spaces.length, name });
    else if (remark) tally.name('skipped', ...path);
    else if (mark === '✔') tally.name('passed', ...path);
    else if (unlisted.length < 10_000) unlisted.push(path);
  }

  return {
    read(line) {
      const test = line === '✖ failing tests:' ? null : TEST.exec(line);
      if (test) return readTest(test);
      file = /^test at (.*):\d+:\d+$/.exec(line)?.[1];
      const [, word = '', number] = /^ℹ (\w+) (\d+)/.exec(line) ?? [];
      if (word === 'duration_ms') results.runs++;
      const outcome = Object.hasOwn(COUNTS, word) ? COUNTS[word as keyof typeof COUNTS] : undefined;
      if (outcome) results.counts[outcome] += Number(number);
    },
    end() {
      if (unlisted.length > 0) tally.doubt(UNNAMED);
      // Its count of failures has each test whose subtest failed, and its list does not.
      return results.runs > 0 ? results : undefined;
    },
  };
}
