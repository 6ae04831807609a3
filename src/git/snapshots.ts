import { accessSync, constants, copyFileSync, existsSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { fields, type Git, joinFields } from './git.js';
import { findRenamed, ignoresCase, Spellings } from './letter-case.js';
import { parentsOf, statOf } from './paths.js';
import { ABSENT, parseEntry, SUBMODULE, stage } from './trees.js';

function isForbidden(path: Buffer): boolean {
  try {
    accessSync(path, constants.R_OK);
    return false;
  } catch (error) {
    return codeOf(error) === 'EACCES';
  }
}

export interface SnapshotOptions {
  /** Where to keep the private index. */
  index: string;
  /** Paths, as git lists them, that are saved even if they are ignored. */
  always?: string[];
  /** Paths that are never saved, nor anything under them. */
  never?: string[];
  /** Told once of each untracked path that cannot be saved, and why. */
  onLeftOut?(path: string, why: string): void;
}

/** Saves a work tree as git trees. It keeps an index of its own, so that a snapshot costs only what changed. */
export class Snapshots {
  /** Every .gitattributes that a snapshot has come across. */
  readonly attributeFiles = new Set<string>();
  readonly #reported = new Set<string>();
  /** Tracked by the user, so saved whatever their size. */
  #tracked = new Set<string>();
  #forced: string[] = [];
  #tree?: string;
  /** The names on disk that the index lacks, and that are known not to be renames. */
  #notRenamed = new Set<string>();
  /** How the user's index stood when `warmUp` copied it. */
  #warmedFrom?: string;
  /** How often `reset` has been called, and how many of those calls the private index has caught up with. */
  readonly #resets = { asked: 0, done: 0 };

  constructor(
    readonly git: Git,
    private readonly options: SnapshotOptions,
  ) {}

  /** The tree of the files as they are now: untracked ones too, ignored ones not, except `also`. One call at a time. */
  async take(also: string[] = []): Promise<string> {
    if (this.#resets.done < this.#resets.asked) {
      this.#resets.done = this.#resets.asked;
      this.#tree = undefined;
    }
    try {
      this.#tree = await this.#update(also);
      return this.#tree;
    } catch (error) {
      this.#tree = undefined;
      throw error;
    }
  }

  /** Call this when git may have pruned objects. The next `take` then writes again each one that it needs. */
  reset(): void {
    this.#resets.asked++;
  }

  /** Does ahead of time what a first snapshot would: git reads every file that is as young as its index. */
  async warmUp(): Promise<void> {
    if (this.#tree) return;
    const stamp = this.#stampOfTheirs();
    await this.#seed();
    await this.#git(['update-index', '-q', '--refresh']);
    this.#warmedFrom = stamp;
  }

  #stampOfTheirs(): string {
    const stat = statSync(join(this.git.gitDir, 'index'), { throwIfNoEntry: false });
    return `${stat?.ino} ${stat?.ctimeMs}`;
  }

  async #update(also: string[]): Promise<string> {
    const { always = [] } = this.options;
    // The index that is copied keeps naming pruned objects, so every later copy of it must be checked too.
    const mayLackObjects = !this.#tree && this.#resets.done > 0;
    if (mayLackObjects || (!this.#tree && this.#warmedFrom !== this.#stampOfTheirs())) await this.#seed();
    this.#warmedFrom = undefined;
    if (mayLackObjects) await this.#invalidateMissing();
    const caseless = ignoresCase(this.git);
    let [changed, unindexed] = await Promise.all([this.#listChanged(), caseless ? this.#listUnindexed() : []]);
    if (caseless && (await this.#followRenames(unindexed))) changed = await this.#listChanged();
    this.#noteAttributeFiles(changed);
    // What was saved before a .gitignore named it must not be saved for ever.
    if (this.#tree && changed.some((path) => /(^|\/)\.gitignore$/.test(path))) {
      this.#tree = undefined;
      return this.#update(also);
    }
    // Once such a file is in the index, git itself notices its changes.
    const present = always.filter((path) => statOf(this.git, path)?.isFile());
    const forced = [...also, ...present.filter((path) => !this.#tree || !this.#forced.includes(path))];
    const spellings = new Spellings(this.git);
    const paths = [...changed, ...forced.map((path) => (caseless ? spellings.of(path) : path))];
    this.#forced = present;
    if (this.#tree && paths.length === 0) return this.#tree;
    const saved = new Set(paths.filter((path) => this.#canSave(path)));
    const dropped = paths.filter((path) => !saved.has(path) && !path.endsWith('/'));
    await this.#updateIndex(['--force-remove'], dropped);
    // Where core.ignoreCase is set on a disk that does not ignore case, git hides a new name while it has the old one.
    if (!caseless && dropped.some((path) => spellings.of(path) !== path))
      for (const path of await this.#listChanged()) if (this.#canSave(path)) saved.add(path);
    await this.#updateIndex(['--add', '--remove', '--replace'], [...saved]);
    return (await this.#git(['write-tree', ...(mayLackObjects ? ['--ignore-cache-tree'] : [])])).trim();
  }

  async #listChanged(): Promise<string[]> {
    const listings = await Promise.all([
      this.#git(['diff-files', '--name-only', '-z', '--ignore-submodules=dirty']),
      this.#git(['ls-files', '--others', '--exclude-standard', '-z']),
    ]);
    return [...new Set(listings.flatMap(fields))].filter((path) => this.#isWanted(path));
  }

  /** The outermost files and folders, ignored or not, that the index lacks under that very spelling. */
  async #listUnindexed(): Promise<string[]> {
    const options = { index: this.options.index, settings: ['core.ignoreCase=false'] };
    return fields(await this.git.run(['ls-files', '--others', '--directory', '-z'], options));
  }

  /** Moves each entry whose name changed case on disk, and says whether there was one. Git then lists it as changed. */
  async #followRenames(unindexed: string[]): Promise<boolean> {
    const isKnown = this.#tree && unindexed.every((path) => this.#notRenamed.has(path));
    this.#notRenamed = new Set(unindexed);
    if (isKnown) return false;
    const entries = fields(await this.#git(['ls-files', '--stage', '-z'])).map(parseEntry);
    const renamed = findRenamed(
      this.git,
      entries.map(({ path }) => path),
    );
    if (renamed.size === 0) return false;
    this.#notRenamed.clear();
    for (const [from, to] of renamed) if (this.#tracked.has(from)) this.#tracked.add(to);
    const moves = entries.flatMap((entry) => {
      const path = renamed.get(entry.path);
      return path
        ? [
            { ...entry, mode: ABSENT },
            { ...entry, path },
          ]
        : [];
    });
    await stage(this.git, moves, this.options.index);
    return true;
  }

  #noteAttributeFiles(paths: Iterable<string>): void {
    for (const path of paths) if (path.endsWith('.gitattributes')) this.attributeFiles.add(path);
  }

  #isWanted(path: string): boolean {
    return !this.options.never?.some((other) => path === other || path.startsWith(`${other}/`));
  }

  /** Makes git hash again each file whose object is gone, by dropping the file times that its entry holds. */
  async #invalidateMissing(): Promise<void> {
    // A partial clone would download the files that a sparse checkout leaves out, which are tagged S.
    const entries = fields(await this.#git(['ls-files', '--stage', '-t', '-z']))
      .filter((line) => !line.startsWith('S'))
      .map((line) => parseEntry(line.slice(2)))
      .filter(({ mode }) => mode !== SUBMODULE);
    const input = entries.map(({ object }) => `${object}\n`).join('');
    const answers = (await this.#git(['cat-file', '--batch-check=%(objectname)', '--buffer'], input)).split('\n');
    const lost = entries.filter((_, at) => answers[at]?.endsWith(' missing'));
    const replacements = lost.map((entry) => (this.#isWanted(entry.path) ? entry : { ...entry, mode: ABSENT }));
    if (lost.length > 0) await stage(this.git, replacements, this.options.index);
  }

  /** Starts from a copy of the user's index, which already knows most files' hashes. */
  async #seed(): Promise<void> {
    const { index } = this.options;
    const theirs = join(this.git.gitDir, 'index');
    for (const path of [index, `${index}.lock`]) rmSync(path, { force: true });
    if (!existsSync(theirs)) return;
    const { atime, mtime } = statSync(theirs);
    copyFileSync(theirs, index);
    // By the index's own age, git knows which entries are too fresh to trust.
    utimesSync(index, atime, mtime);
    const entries = fields(await this.#git(['ls-files', '-v', '-z']));
    this.#tracked = new Set(entries.map((entry) => entry.slice(2)));
    this.#noteAttributeFiles(this.#tracked);
    // Git does not look at files that carry these flags, and their edits must be saved like any other.
    const flagged = (tags: RegExp) => entries.filter((entry) => tags.test(entry)).map((entry) => entry.slice(2));
    await this.#updateIndex(['--no-assume-unchanged'], flagged(/^[hs]/));
    await this.#updateIndex(
      ['--no-skip-worktree'],
      flagged(/^[sS]/).filter((path) => statOf(this.git, path)),
    );
  }

  async #updateIndex(flags: string[], paths: string[]): Promise<void> {
    if (paths.length > 0) await this.#git(['update-index', ...flags, '-z', '--stdin'], joinFields(paths));
  }

  #git(args: string[], input?: string): Promise<string> {
    // An index's checksum is a third of the cost of writing it. Git leaves it out from version 2.40.
    return this.git.run(args, { index: this.options.index, input, settings: ['index.skipHash=true'] });
  }

  #canSave(path: string): boolean {
    if (path.endsWith('/')) return this.#leaveOut(path, 'it is a repository of its own');
    const stat = statOf(this.git, path);
    // A folder is an entry only as a submodule. Otherwise a file has made way for it.
    if (stat?.isDirectory()) return statOf(this.git, `${path}/.git`) !== undefined;
    if (!stat?.isFile() && !stat?.isSymbolicLink()) return false;
    if (parentsOf(path).some((parent) => statOf(this.git, parent)?.isSymbolicLink())) return false;
    if (stat.isSymbolicLink() || this.#tracked.has(path)) return true;
    if (stat.size > LIMITS.untrackedFileBytes) return this.#leaveOut(path, 'it is untracked and over 50 MB');
    return !isForbidden(this.git.pathOf(path)) || this.#leaveOut(path, 'hats may not read it');
  }

  #leaveOut(path: string, why: string): false {
    if (!this.#reported.has(path)) this.options.onLeftOut?.(path, why);
    this.#reported.add(path);
    return false;
  }
}
