// Git's own kind of worktree, which shares the repository's branches.
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ifPresent, writeFile } from '../../base/files.js';
import { removeFolder } from '../../process/remove-folder.js';
import type { Git } from '../git.js';

/** Checks a branch out at `path`, and makes it at `start` if it is new. Returns git for the same working directory there. */
export async function addWorktree(git: Git, path: string, branch: string, start: string): Promise<Git> {
  const where = (await git.resolve(`refs/heads/${branch}`)) ? [path, branch] : ['-b', branch, path, start];
  await git.run(['worktree', 'add', '--quiet', '--no-checkout', ...where]);
  const added = git.linked(path);
  shareKeys(git, added.gitDir);
  await checkOut(added, 'HEAD');
  return added;
}

/** git-crypt looks for its keys only in a worktree's own git folder. */
export function shareKeys({ gitDir, commonDir }: Git, to: string): void {
  const keys = [gitDir, commonDir].map((folder) => join(folder, 'git-crypt')).find((path) => existsSync(path));
  if (keys) symlinkSync(keys, join(to, 'git-crypt'));
}

/** Only ever called on a worktree that hats made. */
export async function checkOut(worktree: Git, commit: string): Promise<void> {
  await worktree.run(['read-tree', '--reset', '-u', commit]);
  mkdirSync(worktree.cwd, { recursive: true });
}

/** As uncommitted changes. */
export async function checkOutFiles(worktree: Git, tree: string): Promise<void> {
  await checkOut(worktree, tree);
  await worktree.run(['read-tree', '--reset', 'HEAD']);
}

/** Removes the worktrees at or under `folder`, and git's note of each, even if their files are already gone. */
export async function removeWorktrees(git: Pick<Git, 'commonDir'>, folder: string): Promise<void> {
  // Git notes a worktree by its real path.
  const real = join(ifPresent(() => realpathSync(dirname(folder))) ?? dirname(folder), basename(folder));
  await removeFolder(folder);
  // `git worktree prune` would also forget the user's own worktrees on a disk that is not mounted.
  for (const { gitDir, top } of registeredWorktrees(git))
    if (top && `${top}/`.startsWith(`${real}/`)) rmSync(gitDir, { recursive: true, force: true });
}

/** Removes the notes with such a name that a killed `git worktree add` left before it wrote where the files are. */
export function removeStubs(git: Pick<Git, 'commonDir'>, name: RegExp): void {
  for (const { gitDir, top } of registeredWorktrees(git))
    if (!top && name.test(basename(gitDir))) rmSync(gitDir, { recursive: true, force: true });
}

/** Git's folder for each linked worktree, and where it believes the files to be. */
export function registeredWorktrees({ commonDir }: Pick<Git, 'commonDir'>): { gitDir: string; top?: string }[] {
  const notes = join(commonDir, 'worktrees');
  return (ifPresent(() => readdirSync(notes)) ?? []).map((name) => {
    const place = ifPresent(() => readFileSync(join(notes, name, 'gitdir'), 'utf8'));
    return { gitDir: join(notes, name), top: place ? dirname(resolve(notes, name, place)) : undefined };
  });
}

/** Points a worktree and git's folder for it at each other. `git worktree repair` would touch the user's own too. */
export function relink({ gitDir, top }: Pick<Git, 'gitDir' | 'top'>): void {
  writeFile(join(top, '.git'), `gitdir: ${gitDir}\n`);
  writeFile(join(gitDir, 'gitdir'), `${join(top, '.git')}\n`);
}
