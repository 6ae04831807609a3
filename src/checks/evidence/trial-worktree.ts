// The worktree in which a run's trials take place. No agent ever works in it, and its dependencies come from the user's
// checkout. One worktree serves all trials, so that a compiled project is built from nothing only once.

import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getErrorMessage, HatsError } from '../../base/errors.js';
import { formatShortList } from '../../base/text.js';
import type { Git } from '../../git/git.js';
import { detectSetupCommand, isPackageList } from '../../git/lock-files.js';
import { diffTrees } from '../../git/trees.js';
import { copyIgnoredFolder, linkPaths, listFoldersToCopy, listUntracked } from '../../git/worktrees/ignored-files.js';
import { checkOut } from '../../git/worktrees/linked.js';
import { makePrivateGit } from '../../git/worktrees/private-git.js';
import type { CoreSettings } from '../../preset/types.js';
import { removeFolder } from '../../process/remove-folder.js';

export interface TrialWorktreeOptions {
  /** The user's own checkout. */
  userGit: Git;
  path: string;
  settings: CoreSettings['worktree'];
  /** The tree that the run began with. The user's installed packages are assumed to match its lock files. */
  startTree: string;
  /** Runs a command that prepares the worktree, and throws if it fails. */
  runSetup(command: string, cwd: string): Promise<void>;
}

export class TrialWorktree {
  #git?: Git;
  /** The tree whose packages are installed. */
  #installedFor: string;
  /** The untracked paths that were copied, linked or made by the setup. All others are left by trials. */
  #preparedPaths = new Set<string>();
  /** The paths that are links to the user's checkout. */
  #links: string[] = [];

  constructor(private readonly options: TrialWorktreeOptions) {
    this.#installedFor = options.startTree;
  }

  /** Creates the worktree if necessary, and gives it the dependencies of the `delivered` tree. Call this first. */
  async prepareFor(delivered: string): Promise<void> {
    const { userGit, path, settings, runSetup } = this.options;
    const changes = await diffTrees(userGit, this.#installedFor, delivered);
    const packageLists = changes.map((change) => change.path).filter(isPackageList);
    const hasNewPackages = packageLists.length > 0;
    if (this.#git && !hasNewPackages) return;

    const existing = this.#git;
    // If this fails half way, the next call starts again with a new worktree.
    this.#git = undefined;
    if (!existing) {
      this.#links = [];
      await removeFolder(path);
    }
    const commit = await userGit.createCommit(delivered, undefined, 'hats: the delivered files');
    const git = existing ?? (await makePrivateGit(userGit, path, `${path}.git`, commit));
    await this.#fill(git, delivered, { allowsLinks: !hasNewPackages });
    if (settings.setup) await runSetup(settings.setup, git.cwd);
    else if (hasNewPackages) await this.#installPackages(git, delivered, packageLists);
    this.#preparedPaths = new Set(await listUntracked(git));
    if (hasNewPackages) this.#installedFor = delivered;
    this.#git = git;
  }

  /** Checks out `tree`, and returns the directory in which to run the check. Build output that git ignores stays. */
  async switchTo(tree: string): Promise<string> {
    const git = this.#requireGit();
    await checkOut(git, tree);
    await this.#removeUnprepared(await listUntracked(git, '--exclude-standard'));
    return git.cwd;
  }

  /** Removes the ignored files that earlier trials made, such as build output. Returns whether there were any. */
  async removeBuildOutput(): Promise<boolean> {
    return this.#removeUnprepared(await listUntracked(this.#requireGit()));
  }

  /** Runs the install command that the lock files of `tree` call for, if there is one. */
  async #installPackages(git: Git, tree: string, changedLists: string[]): Promise<void> {
    const command = await detectSetupCommand(git, tree);
    if (!command) return;
    await this.options.runSetup(command, git.cwd).catch((error) => {
      throw new HatsError(
        `The run changed ${formatShortList(changedLists)}, and the install failed. To use another command, set core.worktree.setup. ${getErrorMessage(error)}`,
      );
    });
  }

  #requireGit(): Git {
    if (!this.#git) throw new Error('The worktree for trials has not been prepared.');
    return this.#git;
  }

  async #removeUnprepared(paths: string[]): Promise<boolean> {
    const git = this.#requireGit();
    // Git lists a folder as one path when nothing in it is tracked, and it may hold a prepared path or be the cwd.
    const isKept = (path: string) =>
      [git.prefix, ...this.#preparedPaths].some((kept) => `${kept}/`.startsWith(`${path}/`));
    const leftovers = paths.filter((path) => !isKept(path));
    for (const path of leftovers) await removeFolder(join(git.root, path));
    return leftovers.length > 0;
  }

  /**
   * Checks out `tree`, and adds the ignored files of the user's checkout that the settings name. Links are not allowed
   * before an install, because `npm ci` would empty the user's own folder through one.
   */
  async #fill(git: Git, tree: string, { allowsLinks }: { allowsLinks: boolean }): Promise<void> {
    const { userGit, settings } = this.options;
    const { copy = [], link } = settings;
    const wanted = allowsLinks ? settings : { copy: [...copy, ...link], link: [] };
    if (!allowsLinks) for (const path of this.#links.splice(0)) rmSync(resolve(git.cwd, path), { force: true });

    const checkedOut = checkOut(git, tree);
    const copyFolders = async () => {
      for (const path of await listFoldersToCopy(userGit, git, wanted, tree))
        await copyIgnoredFolder(userGit, git, path, checkedOut);
    };
    // Both must have ended before a failure is reported, because the worktree is then removed.
    const tasks = [checkedOut, copyFolders()];
    await Promise.allSettled(tasks);
    await Promise.all(tasks);
    this.#links = linkPaths(userGit.cwd, git.cwd, wanted.link);
  }
}
