import { existsSync, realpathSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent } from '../../base/files.js';
import type { CoreSettings } from '../../preset/types.js';
import { removeFolder } from '../../process/remove-folder.js';
import type { Git } from '../git.js';
import { respellAsIndexed } from '../letter-case.js';
import { copyInto, fingerprint, foldersToCopy, linkInto, untracked } from './ignored-files.js';
import { checkOut } from './linked.js';
import { makePrivateGit } from './private-git.js';

export interface Prepared {
  git: Git;
  /** What was linked or copied in, and so is no part of any work. */
  borrowed: string[];
  /** Whether all that the last `keep` saw is still there, unchanged. */
  intact: boolean;
}

/**
 * A worktree that one step after another works in, so that a large copy is made once.
 * Nothing that a step did to it reaches the next: what is not as it was kept is made again.
 */
export class Slot {
  /** The private index of its snapshots. */
  readonly index: string;
  readonly #gitDir: string;
  /** By path, the fingerprints of what git does not carry: here, and where each copy came from. */
  #kept?: Map<string, string>;
  #spoilt = false;
  #sources = new Map<string, string>();

  constructor(
    private readonly source: Git,
    readonly path: string,
  ) {
    this.#gitDir = `${path}.git`;
    this.index = `${path}.index`;
  }

  async prepare(commit: string, settings: CoreSettings['worktree']): Promise<Prepared> {
    // Submodules hold state that a checkout does not undo.
    if (this.#kept && !existsSync(join(this.#gitDir, 'modules'))) {
      const prepared = await this.#prepare(commit, settings).catch(() => undefined);
      if (prepared) return prepared;
    }
    this.#kept = undefined;
    for (const path of [this.path, this.index]) await removeFolder(path);
    return this.#prepare(commit, settings);
  }

  /** Notes what is there now as the state that each later step starts from. */
  async keep(git: Git): Promise<void> {
    this.#kept = await fingerprints(git.top, await untracked(git));
  }

  /** The next step will not find it intact. */
  spoil(): void {
    this.#spoilt = true;
  }

  async #prepare(commit: string, settings: CoreSettings['worktree']): Promise<Prepared> {
    const { source } = this;
    const git = await makePrivateGit(source, this.path, this.#gitDir, commit);
    // With it, git rewrites only the files that differ.
    ifPresent(() => renameSync(this.index, join(this.#gitDir, 'index')));
    await checkOut(git, commit);
    await respellAsIndexed(git);

    const [copies, extras] = await Promise.all([
      foldersToCopy(source, git, settings),
      this.#kept ? untracked(git) : [],
    ]);
    const candidates = extras.filter((path) => this.#kept?.has(path));
    const [sources, present] = await Promise.all([
      fingerprints(source.top, copies, realpathSync),
      fingerprints(git.top, candidates),
    ]);
    const isFresh = (copy: string) => sources.get(copy) === this.#sources.get(copy);
    const staysAsIs = (path: string) =>
      present.has(path) &&
      present.get(path) === this.#kept?.get(path) &&
      copies.every((copy) => !`${copy}/`.startsWith(`${path}/`) || isFresh(copy));
    for (const path of extras.filter((path) => !staysAsIs(path) && join(git.top, path) !== git.cwd))
      await removeFolder(join(git.top, path));
    const isWhole = this.#kept !== undefined && [...this.#kept.keys()].every(staysAsIs) && copies.every(isFresh);
    const intact = isWhole && !this.#spoilt;
    this.#spoilt = false;
    this.#sources = sources;

    for (const path of copies) await copyInto(source, git, path);
    const links = linkInto(source.cwd, git.cwd, settings.link);
    return { git, borrowed: [...links, ...copies.map((path) => join(git.top, path))], intact };
  }
}

async function fingerprints(top: string, paths: string[], follow = (path: string) => path) {
  const found = new Map<string, string>();
  for (const path of paths) found.set(path, await fingerprint(follow(join(top, path))));
  return found;
}
