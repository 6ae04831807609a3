// A snapshot is a git tree of a work tree's files, including uncommitted and untracked ones. Taking one never touches the
// user's index or refs. Paths in this file are relative to the repository's root.
import { accessSync, constants, copyFileSync, existsSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { getErrorCode } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { type Git, joinNulFields, splitNulFields } from './git.js';
import { DiskSpellings, findCaseRenames, isDiskCaseInsensitive } from './letter-case.js';
import { listParentFolders, statRepositoryPath } from './paths.js';
import { ABSENT_MODE, parseIndexEntry, SUBMODULE_MODE, stageEntries } from './trees.js';

function isUnreadable(path: Buffer): boolean {
  try {
    accessSync(path, constants.R_OK);
    return false;
  } catch (error) {
    return getErrorCode(error) === 'EACCES';
  }
}

export interface SnapshotOptions {
  /** The path of the private index file. */
  index: string;
  /** Paths that are saved even if they are ignored. */
  alwaysInclude?: string[];
  /** Paths that are never saved, nor anything under them. */
  neverInclude?: string[];
  /** This is called once for each untracked path that cannot be saved. */
  onLeftOut?(path: string, reason: string): void;
}

/** Saves a work tree as git trees. It keeps an index of its own, so that a snapshot costs only what changed. */
export class Snapshots {
  /** Every .gitattributes that a snapshot has come across. */
  readonly attributeFiles = new Set<string>();
  readonly #reported = new Set<string>();
  /** The paths in the user's index. They are saved whatever their size. */
  #tracked = new Set<string>();
  /** The paths of `options.alwaysInclude` that the last snapshot contained. */
  #forced: string[] = [];
  /** The last snapshot. If it is undefined, the private index must be built again. */
  #tree?: string;
  /** The names on disk that the index lacks, and that are known not to be renames. */
  #notRenamed = new Set<string>();
  /** The inode and change time of the user's index when `warmUp` copied it. */
  #warmedFrom?: string;
  #isResetPending = false;
  #hasBeenReset = false;

  constructor(
    readonly git: Git,
    private readonly options: SnapshotOptions,
  ) {}

  /**
   * Takes a snapshot and returns its tree. Ignored files are left out, except those in `extraPaths`.
   * Calls must not overlap.
   */
  async take(extraPaths: string[] = []): Promise<string> {
    if (this.#isResetPending) {
      this.#isResetPending = false;
      this.#hasBeenReset = true;
      this.#tree = undefined;
    }
    try {
      this.#tree = await this.#update(extraPaths);
      return this.#tree;
    } catch (error) {
      this.#tree = undefined;
      throw error;
    }
  }

  /** Call this when git may have pruned objects. The next `take` then writes again each one that it needs. */
  reset(): void {
    this.#isResetPending = true;
  }

  /** Does the slow part of the first snapshot early: git must read every file that is as recent as the index. */
  async warmUp(): Promise<void> {
    if (this.#tree) return;
    const stamp = this.#readUserIndexStamp();
    await this.#copyUserIndex();
    await this.#runGit(['update-index', '-q', '--refresh']);
    this.#warmedFrom = stamp;
  }

  #readUserIndexStamp(): string {
    const stat = statSync(join(this.git.gitDir, 'index'), { throwIfNoEntry: false });
    return `${stat?.ino} ${stat?.ctimeMs}`;
  }

  async #update(extraPaths: string[]): Promise<string> {
    // The user's index keeps naming pruned objects, so every copy of it after a reset must be checked.
    const mayLackObjects = !this.#tree && this.#hasBeenReset;
    // The copy that `warmUp` made is good enough, unless the user's index has changed since.
    if (mayLackObjects || (!this.#tree && this.#warmedFrom !== this.#readUserIndexStamp())) await this.#copyUserIndex();
    this.#warmedFrom = undefined;
    if (mayLackObjects) await this.#invalidateMissing();

    const isCaseInsensitive = isDiskCaseInsensitive(this.git);
    const changedPaths = isCaseInsensitive ? await this.#listChangedAndRenamed() : await this.#listChanged();
    this.#noteAttributeFiles(changedPaths);
    // A new ignore rule may cover a file that earlier snapshots saved. Starting again drops that file.
    if (this.#tree && changedPaths.some((path) => /(^|\/)\.gitignore$/.test(path))) {
      this.#tree = undefined;
      return this.#update(extraPaths);
    }

    const spellings = new DiskSpellings(this.git);
    const forcedPaths = [...extraPaths, ...this.#findNewForcedPaths()];
    const paths = [...changedPaths, ...forcedPaths.map((path) => (isCaseInsensitive ? spellings.lookUp(path) : path))];
    if (this.#tree && paths.length === 0) return this.#tree;

    const saved = new Set(paths.filter((path) => this.#canSave(path)));
    // A path that ends in a slash is a nested repository, which has no index entry to remove.
    const dropped = paths.filter((path) => !saved.has(path) && !path.endsWith('/'));
    await this.#updateIndex(['--force-remove'], dropped);
    // If core.ignoreCase is set on a case-sensitive disk, git hides a file's new name until the old name is removed.
    if (!isCaseInsensitive && dropped.some((path) => spellings.lookUp(path) !== path)) {
      for (const path of await this.#listChanged()) if (this.#canSave(path)) saved.add(path);
    }
    await this.#updateIndex(['--add', '--remove', '--replace'], [...saved]);
    // The index also caches the ids of trees, which may have been pruned like the blobs.
    return (await this.#runGit(['write-tree', ...(mayLackObjects ? ['--ignore-cache-tree'] : [])])).trim();
  }

  /** Returns the `alwaysInclude` files that the index lacks. Once one is there, git itself notices its changes. */
  #findNewForcedPaths(): string[] {
    const alreadyIndexed = this.#tree ? this.#forced : [];
    this.#forced = (this.options.alwaysInclude ?? []).filter((path) => statRepositoryPath(this.git, path)?.isFile());
    return this.#forced.filter((path) => !alreadyIndexed.includes(path));
  }

  /** On a case-insensitive disk, git does not list a file whose name only changed case. This does. */
  async #listChangedAndRenamed(): Promise<string[]> {
    const [changedPaths, unindexed] = await Promise.all([this.#listChanged(), this.#listUnindexed()]);
    const hasRenames = await this.#followRenames(unindexed);
    return hasRenames ? this.#listChanged() : changedPaths;
  }

  async #listChanged(): Promise<string[]> {
    const listings = await Promise.all([
      this.#runGit(['diff-files', '--name-only', '-z', '--ignore-submodules=dirty']),
      this.#runGit(['ls-files', '--others', '--exclude-standard', '-z']),
    ]);
    return [...new Set(listings.flatMap(splitNulFields))].filter((path) => this.#isWanted(path));
  }

  /** Lists the outermost files and folders, ignored or not, that the index lacks in exactly that letter case. */
  async #listUnindexed(): Promise<string[]> {
    const options = { index: this.options.index, settings: ['core.ignoreCase=false'] };
    return splitNulFields(await this.git.run(['ls-files', '--others', '--directory', '-z'], options));
  }

  /** Moves each entry whose name changed case on disk, and says whether there was one. Git then lists it as changed. */
  async #followRenames(unindexed: string[]): Promise<boolean> {
    const isAlreadyChecked = this.#tree && unindexed.every((path) => this.#notRenamed.has(path));
    this.#notRenamed = new Set(unindexed);
    if (isAlreadyChecked) return false;
    const entries = splitNulFields(await this.#runGit(['ls-files', '--stage', '-z'])).map(parseIndexEntry);
    const renamed = findCaseRenames(
      this.git,
      entries.map(({ path }) => path),
    );
    if (renamed.size === 0) return false;
    this.#notRenamed.clear();
    for (const [from, to] of renamed) if (this.#tracked.has(from)) this.#tracked.add(to);
    const moves = entries.flatMap((entry) => {
      const newPath = renamed.get(entry.path);
      if (!newPath) return [];
      const removal = { ...entry, mode: ABSENT_MODE };
      return [removal, { ...entry, path: newPath }];
    });
    await stageEntries(this.git, moves, this.options.index);
    return true;
  }

  #noteAttributeFiles(paths: Iterable<string>): void {
    for (const path of paths) if (path.endsWith('.gitattributes')) this.attributeFiles.add(path);
  }

  #isWanted(path: string): boolean {
    return !this.options.neverInclude?.some((other) => path === other || path.startsWith(`${other}/`));
  }

  /** Makes git hash again each file whose object is gone, by dropping the file times that its entry holds. */
  async #invalidateMissing(): Promise<void> {
    // Each line starts with a tag and a space. The tag S marks a file that a sparse checkout leaves out. Those files
    // are skipped, because a partial clone would download each object that it is asked about.
    const entries = splitNulFields(await this.#runGit(['ls-files', '--stage', '-t', '-z']))
      .filter((line) => !line.startsWith('S'))
      .map((line) => parseIndexEntry(line.slice(2)))
      .filter(({ mode }) => mode !== SUBMODULE_MODE);
    const input = entries.map(({ object }) => `${object}\n`).join('');
    const answers = (await this.#runGit(['cat-file', '--batch-check=%(objectname)', '--buffer'], input)).split('\n');
    const lost = entries.filter((_, index) => answers[index]?.endsWith(' missing'));
    const replacements = lost.map((entry) => (this.#isWanted(entry.path) ? entry : { ...entry, mode: ABSENT_MODE }));
    if (lost.length > 0) await stageEntries(this.git, replacements, this.options.index);
  }

  /** Starts from a copy of the user's index, which already knows most files' hashes. */
  async #copyUserIndex(): Promise<void> {
    const { index } = this.options;
    const userIndex = join(this.git.gitDir, 'index');
    for (const path of [index, `${index}.lock`]) rmSync(path, { force: true });
    if (!existsSync(userIndex)) return;
    const { atime, mtime } = statSync(userIndex);
    copyFileSync(userIndex, index);
    // Git compares each entry's time with the index's own, to know which entries are too recent to trust.
    utimesSync(index, atime, mtime);
    const entries = splitNulFields(await this.#runGit(['ls-files', '-v', '-z']));
    this.#tracked = new Set(entries.map((entry) => entry.slice(2)));
    this.#noteAttributeFiles(this.#tracked);
    // Git overlooks edits to files that are flagged skip-worktree or assume-unchanged, so the copy loses those flags.
    // Each entry starts with a tag and a space: S for skip-worktree, otherwise H, and lower case if assume-unchanged.
    const listTagged = (tags: RegExp) => entries.filter((entry) => tags.test(entry)).map((entry) => entry.slice(2));
    await this.#updateIndex(['--no-assume-unchanged'], listTagged(/^[hs]/));
    const skippedButPresent = listTagged(/^[sS]/).filter((path) => statRepositoryPath(this.git, path));
    await this.#updateIndex(['--no-skip-worktree'], skippedButPresent);
  }

  async #updateIndex(flags: string[], paths: string[]): Promise<void> {
    if (paths.length > 0) await this.#runGit(['update-index', ...flags, '-z', '--stdin'], joinNulFields(paths));
  }

  #runGit(args: string[], input?: string): Promise<string> {
    // An index's checksum is a third of the cost of writing it. Git leaves it out from version 2.40.
    return this.git.run(args, { index: this.options.index, input, settings: ['index.skipHash=true'] });
  }

  #canSave(path: string): boolean {
    // Git lists an untracked nested repository as its folder, with a trailing slash.
    if (path.endsWith('/')) return this.#leaveOut(path, 'it is a repository of its own');
    const stat = statRepositoryPath(this.git, path);
    // A folder is an entry only as a submodule. Any other folder that is listed has replaced a file.
    if (stat?.isDirectory()) return statRepositoryPath(this.git, `${path}/.git`) !== undefined;
    if (!stat?.isFile() && !stat?.isSymbolicLink()) return false;
    // If a link has replaced one of the path's folders, git refuses to add the path.
    if (listParentFolders(path).some((parent) => statRepositoryPath(this.git, parent)?.isSymbolicLink())) return false;
    if (stat.isSymbolicLink() || this.#tracked.has(path)) return true;
    if (stat.size > LIMITS.untrackedFileBytes) return this.#leaveOut(path, 'it is untracked and over 50 MB');
    if (isUnreadable(this.git.toDiskPath(path))) return this.#leaveOut(path, 'hats may not read it');
    return true;
  }

  /** Reports the path if it has not been reported before. It returns false as the answer of `#canSave`. */
  #leaveOut(path: string, reason: string): false {
    if (!this.#reported.has(path)) this.options.onLeftOut?.(path, reason);
    this.#reported.add(path);
    return false;
  }
}
