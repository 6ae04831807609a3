import { toPrintable } from '../base/escapes.js';
import { KB } from '../base/limits.js';
import { LineSplitter } from '../base/lines.js';
import { sumResults, type TestResults } from '../engine/checks/test-results.js';
import { createOutputReaders } from './runners/index.js';
import { CUT_MARK, type OutputReader } from './runners/runner.js';

const MAX_LINE_LENGTH = 1000;
const MAX_PACKAGES = 1000;

/** Matches the line with which npm announces a package's script. */
const NPM_SCRIPT = /^> (@?[^\s@]+)@\S+ \S+(?: \/.*)?$/;
/** pnpm and turbo first announce a package, and then put its name before each line of its output. */
const PACKAGE_ANNOUNCEMENT = /^([\w@./-]+) [\w:-]+\$ |^([\w@./-]+:[\w:-]+): cache (?:miss|hit|bypass)\b/;
const PREFIXED_LINE = /^(?:([\w@./-]+) [\w:-]+|([\w@./-]+:[\w:-]+)):(?: |$)(.*)/;
const STOPPED_AT_PACKAGE = /ERR_PNPM_RECURSIVE_RUN_FIRST_FAIL|^ *ERROR +run failed:/;
/**
 * Low coverage fails the command too, so the failing tests alone would not explain the failure. Tools word it in
 * different ways, so the pattern allows up to 80 characters between the two phrases.
 */
const LOW_COVERAGE = /coverage.{0,80}\bnot (?:meet|met|reached)\b/i;

/** Reads test results from a command's output as it comes, in memory that does not grow with it. */
export class TestResultsReader {
  /** Each package of a workspace has its own readers, because two packages may use the same file and test names. */
  readonly #readers = new Map<string, OutputReader[]>();
  readonly #announcedPackages = new Set<string>();
  readonly #lines = new LineSplitter(64 * KB, (line) => this.#read(line ?? ''));
  #npmPackage = '';
  #incompleteReason?: string;

  /** Names are made relative to `cwd`, so that they are the same in every worktree. */
  constructor(private readonly cwd: string) {}

  write(chunk: Buffer): void {
    this.#lines.write(chunk);
  }

  end(): TestResults | undefined {
    this.#lines.end();
    const packages = [...this.#readers].flatMap(([name, readers]) => {
      const results = sumResults(readers.map((reader) => reader.end()));
      return results ? [{ name, results }] : [];
    });
    const needsPrefix = packages.length > 1;
    const sum = sumResults(packages.map(({ name, results }) => (needsPrefix ? prefixNames(name, results) : results)));
    return sum && { ...sum, incomplete: sum.incomplete ?? this.#incompleteReason };
  }

  #read(rawLine: string): void {
    let line = toPrintable(rawLine.slice(0, MAX_LINE_LENGTH)).replaceAll(`${this.cwd}/`, '').trimEnd();
    if (rawLine.length > MAX_LINE_LENGTH && line !== '') line += CUT_MARK;
    const { packageName, text } = this.#identifyPackage(line);
    if (LOW_COVERAGE.test(text)) this.#incompleteReason = 'its coverage is too low';
    if (STOPPED_AT_PACKAGE.test(text)) this.#incompleteReason = 'it stopped at the first package that failed';

    const readers = this.#getReaders(packageName);
    if (text !== '') for (const reader of readers) reader.read(text);
  }

  /** Returns the package that printed a line, and the line without any prefix that names the package. */
  #identifyPackage(line: string): { packageName: string; text: string } {
    this.#npmPackage = NPM_SCRIPT.exec(line)?.[1] ?? this.#npmPackage;
    const announcement = PACKAGE_ANNOUNCEMENT.exec(line);
    if (announcement) {
      this.#announcedPackages.add(announcement[1] ?? announcement[2] ?? '');
      return { packageName: this.#npmPackage, text: line };
    }
    const [, pnpmPrefix, turboPrefix, text = ''] = PREFIXED_LINE.exec(line) ?? [];
    const prefix = pnpmPrefix ?? turboPrefix ?? '';
    if (this.#announcedPackages.has(prefix)) return { packageName: prefix, text };
    return { packageName: this.#npmPackage, text: line };
  }

  #getReaders(packageName: string): OutputReader[] {
    const existing = this.#readers.get(packageName);
    if (existing) return existing;
    if (this.#readers.size >= MAX_PACKAGES) {
      this.#incompleteReason = 'it runs more than the limit of 1,000 packages';
      return [];
    }
    const readers = createOutputReaders();
    this.#readers.set(packageName, readers);
    return readers;
  }
}

function prefixNames(packageName: string, results: TestResults): TestResults {
  if (packageName === '') return results;
  const addPrefix = (tests: string[]) => tests.map((test) => `${packageName} > ${test}`);
  const { failed, passed, skipped } = results;
  return { ...results, failed: addPrefix(failed), passed: addPrefix(passed), skipped: addPrefix(skipped) };
}
