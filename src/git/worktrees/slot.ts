import { existsSync, realpathSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent } from '../../base/files.js';
import type { CoreSettings } from '../../preset/types.js';
import { removeFolder } from '../../process/remove-folder.js';
import type { Git } from '../git.js';
import { matchCaseToIndex } from '../letter-case.js';
import { computeFingerprint, copyIgnoredFolder, linkPaths, listFoldersToCopy, listUntracked } from './ignored-files.js';
import { checkOut } from './linked.js';
import { makePrivateGit } from './private-git.js';

export interface PreparedSlot {
  git: Git;
  /** The paths that were linked or copied into the worktree. They are not part of a step's work. */
  borrowedPaths: string[];
  /** Whether all the untracked files of the slot's saved state are still there, unchanged. */
  isIntact: boolean;
}

/**
 * A worktree that successive steps reuse, so that a large folder such as node_modules is copied only once.
 * No change by one step reaches the next: anything that differs from the saved state is removed or copied again.
 */
export class WorktreeSlot {
  /** The path of the private index that snapshots of this worktree use. */
  readonly index: string;
  readonly #gitDir: string;
  /** The saved state, which is the fingerprint of each untracked path. */
  #savedState?: Map<string, string>;
  #isInvalidated = false;
  /** For each copied folder, the fingerprint of its original when the slot was last prepared. */
  #sourceFingerprints = new Map<string, string>();

  constructor(
    private readonly source: Git,
    readonly path: string,
  ) {
    this.#gitDir = `${path}.git`;
    this.index = `${path}.index`;
  }

  /** Resets the worktree to `commit` for the next step. If it cannot be reused, it is deleted and created again. */
  async prepare(commit: string, settings: CoreSettings['worktree']): Promise<PreparedSlot> {
    // Submodules hold state that a checkout does not undo.
    if (this.#savedState && !existsSync(join(this.#gitDir, 'modules'))) {
      const prepared = await this.#prepare(commit, settings).catch(() => undefined);
      if (prepared) return prepared;
    }
    this.#savedState = undefined;
    for (const path of [this.path, this.index]) await removeFolder(path);
    return this.#prepare(commit, settings);
  }

  /** Saves the current untracked files as the state from which each later step starts. */
  async saveState(git: Git): Promise<void> {
    this.#savedState = await computeFingerprints(git.root, await listUntracked(git));
  }

  /** Makes the next `prepare` report that the slot is not intact. */
  invalidate(): void {
    this.#isInvalidated = true;
  }

  async #prepare(commit: string, settings: CoreSettings['worktree']): Promise<PreparedSlot> {
    const { source } = this;
    const git = await makePrivateGit(source, this.path, this.#gitDir, commit);
    // With the previous index, git rewrites only the files that differ.
    ifPresent(() => renameSync(this.index, join(this.#gitDir, 'index')));
    await checkOut(git, commit);
    await matchCaseToIndex(git);

    const [copies, untrackedPaths] = await Promise.all([
      listFoldersToCopy(source, git, settings),
      this.#savedState ? listUntracked(git) : [],
    ]);
    const candidates = untrackedPaths.filter((path) => this.#savedState?.has(path));
    const [sourceFingerprints, currentFingerprints] = await Promise.all([
      computeFingerprints(source.root, copies, realpathSync),
      computeFingerprints(git.root, candidates),
    ]);
    // An untracked path is reused only if it is unchanged, and so are the originals of the copies in it.
    const isCopyCurrent = (copy: string) => sourceFingerprints.get(copy) === this.#sourceFingerprints.get(copy);
    const canReuse = (path: string) =>
      currentFingerprints.has(path) &&
      currentFingerprints.get(path) === this.#savedState?.get(path) &&
      copies.every((copy) => !`${copy}/`.startsWith(`${path}/`) || isCopyCurrent(copy));
    // The working directory is itself untracked if the commit has no file in it, but the step needs it.
    for (const path of untrackedPaths.filter((path) => !canReuse(path) && join(git.root, path) !== git.cwd))
      await removeFolder(join(git.root, path));
    const isUnchanged =
      this.#savedState !== undefined && [...this.#savedState.keys()].every(canReuse) && copies.every(isCopyCurrent);
    const isIntact = isUnchanged && !this.#isInvalidated;
    this.#isInvalidated = false;
    this.#sourceFingerprints = sourceFingerprints;

    for (const path of copies) await copyIgnoredFolder(source, git, path);
    const links = linkPaths(source.cwd, git.cwd, settings.link);
    return { git, borrowedPaths: [...links, ...copies.map((path) => join(git.root, path))], isIntact };
  }
}

async function computeFingerprints(root: string, paths: string[], resolveLinks = (path: string) => path) {
  const byPath = new Map<string, string>();
  for (const path of paths) byPath.set(path, await computeFingerprint(resolveLinks(join(root, path))));
  return byPath;
}
