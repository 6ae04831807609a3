// Creates and removes linked worktrees, the kind that `git worktree add` makes. They share the repository's branches.
// Git registers each one in a folder under .git/worktrees.
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ifPresent, writeFile } from '../../base/files.js';
import { removeFolder } from '../../process/remove-folder.js';
import type { Git } from '../git.js';

/** Checks out a branch at `path`, and creates it at `start` if it is new. Returns a Git for the new worktree. */
export async function addWorktree(git: Git, path: string, branch: string, start: string): Promise<Git> {
  const locationArgs = (await git.resolve(`refs/heads/${branch}`)) ? [path, branch] : ['-b', branch, path, start];
  await git.run(['worktree', 'add', '--quiet', '--no-checkout', ...locationArgs]);
  const added = git.openWorktree(path);
  shareGitCryptKeys(git, added.gitDir);
  await checkOut(added, 'HEAD');
  return added;
}

/** git-crypt looks for its keys only in a worktree's own git folder. */
export function shareGitCryptKeys({ gitDir, commonDir }: Git, to: string): void {
  const keys = [gitDir, commonDir].map((folder) => join(folder, 'git-crypt')).find((path) => existsSync(path));
  if (keys) symlinkSync(keys, join(to, 'git-crypt'));
}

/** Overwrites the index and the files with those of `commit`. Call this only on a worktree that hats created. */
export async function checkOut(worktree: Git, commit: string): Promise<void> {
  await worktree.run(['read-tree', '--reset', '-u', commit]);
  mkdirSync(worktree.cwd, { recursive: true });
}

/** Checks out the files of `tree` so that they appear as uncommitted changes. */
export async function checkOutFiles(worktree: Git, tree: string): Promise<void> {
  await checkOut(worktree, tree);
  await worktree.run(['read-tree', '--reset', 'HEAD']);
}

/** Removes the worktrees at or under `folder`, and their registrations, even if their files are already gone. */
export async function removeWorktrees(git: Pick<Git, 'commonDir'>, folder: string): Promise<void> {
  // Git registers a worktree by its real path.
  const real = join(ifPresent(() => realpathSync(dirname(folder))) ?? dirname(folder), basename(folder));
  await removeFolder(folder);
  // `git worktree prune` would also forget the user's own worktrees on a disk that is not mounted.
  for (const { gitDir, top } of listRegisteredWorktrees(git))
    if (top && `${top}/`.startsWith(`${real}/`)) rmSync(gitDir, { recursive: true, force: true });
}

/** Removes the incomplete registrations, with a matching name, that a killed `git worktree add` left behind. */
export function removeIncompleteWorktrees(git: Pick<Git, 'commonDir'>, name: RegExp): void {
  for (const { gitDir, top } of listRegisteredWorktrees(git))
    if (!top && name.test(basename(gitDir))) rmSync(gitDir, { recursive: true, force: true });
}

/** Lists each linked worktree's git folder, and the root that is registered for it, if any. */
export function listRegisteredWorktrees({ commonDir }: Pick<Git, 'commonDir'>): { gitDir: string; top?: string }[] {
  const registry = join(commonDir, 'worktrees');
  return (ifPresent(() => readdirSync(registry)) ?? []).map((name) => {
    const gitFilePath = ifPresent(() => readFileSync(join(registry, name, 'gitdir'), 'utf8'));
    return {
      gitDir: join(registry, name),
      top: gitFilePath ? dirname(resolve(registry, name, gitFilePath)) : undefined,
    };
  });
}

/** Points a worktree and git's folder for it at each other. `git worktree repair` would touch the user's own too. */
export function relinkWorktree({ gitDir, root }: Pick<Git, 'gitDir' | 'root'>): void {
  writeFile(join(root, '.git'), `gitdir: ${gitDir}\n`);
  writeFile(join(gitDir, 'gitdir'), `${join(root, '.git')}\n`);
}
