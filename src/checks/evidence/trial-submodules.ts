// Fills the submodules of the worktree for trials from the user's own copies, because a new worktree has them empty.
// Nothing is fetched, and only committed files are used.

import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { computeDigest } from '../../base/digest.js';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { type Git, splitNulFields } from '../../git/git.js';
import { parseIndexEntry, SUBMODULE_MODE } from '../../git/trees.js';
import { checkOut } from '../../git/worktrees/linked.js';
import { makePrivateGit } from '../../git/worktrees/private-git.js';
import { removeFolder } from '../../process/remove-folder.js';

export class TrialSubmodules {
  /** The commit whose files each submodule's folder holds. */
  readonly #commits = new Map<string, string>();

  /** `root` is the top folder of the worktree. */
  constructor(
    private readonly userGit: Git,
    private readonly root: string,
  ) {}

  /** Gives each submodule the commit that the worktree's current tree records. One that the user lacks is left alone. */
  update(): Promise<void> {
    return this.#updateAll(this.userGit, this.userGit.openWorktree(this.root));
  }

  async #updateAll(source: Git, target: Git): Promise<void> {
    if (!existsSync(join(target.root, '.gitmodules'))) return;
    const entries = splitNulFields(await target.run(['ls-files', '-z', '--stage'])).map(parseIndexEntry);
    for (const { path, object: commit } of entries.filter(({ mode }) => mode === SUBMODULE_MODE)) {
      const folder = join(target.root, path);
      if (ifPresent(() => realpathSync(folder)) !== folder) continue;
      // Files that are there before the first trial come from core.worktree.setup, which may also have built them.
      const isCurrent = readdirSync(folder).length > 0 && (this.#commits.get(folder) ?? commit) === commit;
      if (isCurrent || (await this.#fill(source, path, folder, commit))) this.#commits.set(folder, commit);
    }
  }

  /** Returns false if the user's copy of the submodule does not have `commit`. */
  async #fill(source: Git, path: string, folder: string, commit: string): Promise<boolean> {
    const usersCopy = await this.#openUsersCopy(source, path);
    if (!usersCopy || !(await usersCopy.resolve(`${commit}^{commit}`))) return false;
    await removeFolder(folder);
    const gitDir = join(`${this.root}.modules`, computeDigest(folder));
    const submodule = await makePrivateGit(usersCopy, folder, gitDir, commit);
    await checkOut(submodule, commit);
    await this.#updateAll(usersCopy, submodule);
    return true;
  }

  /** A repository that is kept outside the user's git folder is not used, because an agent may have configured it. */
  async #openUsersCopy(source: Git, path: string): Promise<Git | undefined> {
    const folder = join(source.root, path);
    const nested = existsSync(join(folder, '.git')) ? await source.openNested(folder) : undefined;
    return nested && isInside(this.userGit.commonDir, nested.gitDir) ? nested : undefined;
  }
}
