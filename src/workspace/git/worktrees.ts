import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { execa } from 'execa';
import { ifPresent, writeFile } from '../../base/files.js';
import { serially } from '../../base/queue.js';
import type { Git } from './git.js';

// Git reads every worktree's files while it adds one, and trips over another that is half made.
const inTurn = serially();

/** Checks `commit` out at `path`, or a branch, which is made there if it is new. Returns git for the same working directory there. */
export async function addWorktree(git: Git, path: string, commit: string, branch?: string): Promise<Git> {
  const exists = branch !== undefined && (await git.resolve(`refs/heads/${branch}`));
  const where = exists ? [path, branch] : [...(branch ? ['-b', branch] : ['--detach']), path, commit];
  await inTurn(() => git.run(['worktree', 'add', '--quiet', '--no-checkout', ...where]));
  const added = git.linked(path);
  await checkOut(added, 'HEAD');
  mkdirSync(added.cwd, { recursive: true });
  return added;
}

/** Only ever called on a worktree that hats made. */
export async function checkOut(worktree: Git, commit: string): Promise<void> {
  await worktree.run(['read-tree', '--reset', '-u', commit]);
}

/** Links what git does not carry, such as node_modules, from one working directory into another. Returns what it linked. */
export function linkInto(from: string, to: string, paths: string[]): string[] {
  return paths.filter((path) => {
    const [source, link] = [resolve(from, path), resolve(to, path)];
    const there = ifPresent(() => lstatSync(link));
    if (!existsSync(source) || there) return there?.isSymbolicLink();
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
    return true;
  });
}

/** Removes the worktrees at or under `folder`, and git's note of each, even if their files are already gone. */
export async function removeWorktrees(git: Git, folder: string): Promise<void> {
  // Git notes a worktree by its real path.
  const real = join(ifPresent(() => realpathSync(dirname(folder))) ?? dirname(folder), basename(folder));
  // rm is several times quicker than Node, and can give way to steps that are starting. Node says why, if it fails.
  const failed = existsSync(folder) && (await execa('nice', ['rm', '-rf', '--', folder], { reject: false })).failed;
  // Some tools make the folders of their caches read-only.
  if (failed) await execa('find', [folder, '-type', 'd', '-exec', 'chmod', 'u+rwx', '{}', '+'], { reject: false });
  await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  // `git worktree prune` would also forget the user's own worktrees on a disk that is not mounted.
  await inTurn(async () => {
    for (const { gitDir, top } of registeredWorktrees(git))
      if (`${top}/`.startsWith(`${real}/`)) rmSync(gitDir, { recursive: true, force: true });
  });
}

/** Git's folder for each linked worktree, and where it believes the files to be. */
export function registeredWorktrees({ commonDir }: Git): Pick<Git, 'gitDir' | 'top'>[] {
  const notes = join(commonDir, 'worktrees');
  return (ifPresent(() => readdirSync(notes)) ?? []).flatMap((name) => {
    const place = ifPresent(() => readFileSync(join(notes, name, 'gitdir'), 'utf8'));
    return place ? [{ gitDir: join(notes, name), top: dirname(resolve(notes, name, place)) }] : [];
  });
}

/** Points a worktree and git's folder for it at each other. `git worktree repair` would touch the user's own too. */
export function relink({ gitDir, top }: Pick<Git, 'gitDir' | 'top'>): void {
  writeFile(join(top, '.git'), `gitdir: ${gitDir}\n`);
  writeFile(join(gitDir, 'gitdir'), `${join(top, '.git')}\n`);
}
