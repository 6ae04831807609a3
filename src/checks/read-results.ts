import { printable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { LineSplitter } from '../base/lines.js';
import { sumResults, type TestResults } from '../engine/checks/test-results.js';
import { RUNNERS } from './runners/index.js';
import { CUT_MARK, type Reader } from './runners/runner.js';

const LONGEST_LINE = 1000;
const MOST_PACKAGES = 1000;

/** How npm announces a package's script. */
const NPM_SCRIPT = /^> (@?[^\s@]+)@\S+ \S+(?: \/.*)?$/;
/** pnpm and turbo mark each line of a package, once they have announced it. */
const ANNOUNCED = /^([\w@./-]+) [\w:-]+\$ |^([\w@./-]+:[\w:-]+): cache (?:miss|hit|bypass)\b/;
const MARKED = /^(?:([\w@./-]+) [\w:-]+|([\w@./-]+:[\w:-]+)):(?: |$)(.*)/;
const STOPPED_AT_PACKAGE = /ERR_PNPM_RECURSIVE_RUN_FIRST_FAIL|^ *ERROR +run failed:/;
/** It fails the command, beside any test that does. */
const LOW_COVERAGE = /coverage.{0,80}\bnot (?:meet|met|reached)\b/i;

/** Reads test results from a command's output as it comes, in memory that does not grow with it. */
export class ResultsReader {
  /** By package, since two of a workspace may have a test of one name in files of one name. */
  readonly #readers = new Map<string, Reader[]>();
  readonly #announced = new Set<string>();
  readonly #lines = new LineSplitter(64 * KB, (line) => this.#read(line ?? ''));
  #package = '';
  #doubt?: string;

  /** Names are made relative to `cwd`, so that they are the same in every worktree. */
  constructor(private readonly cwd: string) {}

  write(chunk: Buffer): void {
    this.#lines.write(chunk);
  }

  end(): TestResults | undefined {
    this.#lines.end();
    const found = [...this.#readers].flatMap(([name, readers]) => {
      const results = sumResults(readers.map((reader) => reader.end()));
      return results ? [{ name, results }] : [];
    });
    const sum = sumResults(found.map(({ name, results }) => (found.length > 1 ? within(name, results) : results)));
    return sum && { ...sum, incomplete: sum.incomplete ?? this.#doubt };
  }

  #read(raw: string): void {
    let line = printable(raw.slice(0, LONGEST_LINE)).replaceAll(`${this.cwd}/`, '').trimEnd();
    if (raw.length > LONGEST_LINE && line !== '') line += CUT_MARK;
    this.#package = NPM_SCRIPT.exec(line)?.[1] ?? this.#package;
    let name = this.#package;
    const [announced, marked] = [ANNOUNCED.exec(line), MARKED.exec(line)];
    const prefix = marked?.[1] ?? marked?.[2] ?? '';
    if (announced) this.#announced.add(announced[1] ?? announced[2] ?? '');
    else if (this.#announced.has(prefix)) [name, line] = [prefix, marked?.[3] ?? ''];
    if (LOW_COVERAGE.test(line)) this.#doubt = 'its coverage is too low';
    if (STOPPED_AT_PACKAGE.test(line)) this.#doubt = 'it stopped at the first package that failed';

    if (!this.#readers.has(name) && this.#readers.size < MOST_PACKAGES)
      this.#readers.set(
        name,
        RUNNERS.map((runner) => runner()),
      );
    if (!this.#readers.has(name)) this.#doubt = 'it runs more than the limit of 1,000 packages';
    if (line !== '') for (const reader of this.#readers.get(name) ?? []) reader.read(line);
  }
}

function within(name: string, results: TestResults): TestResults {
  const named = (tests: string[]) => tests.map((test) => (name ? `${name} > ${test}` : test));
  return { ...results, failed: named(results.failed), passed: named(results.passed), skipped: named(results.skipped) };
}
