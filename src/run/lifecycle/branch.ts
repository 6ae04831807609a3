// The branch and the worktree of a `--worktree` run.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { listSome, oneLine } from '../../base/text.js';
import type { RunSetup } from '../../engine/records.js';
import { Checkout } from '../../workspace/git/checkout.js';
import { fromGit, Git } from '../../workspace/git/git.js';
import { changesBetween } from '../../workspace/git/trees.js';
import { addWorktree, checkOut, registeredWorktrees, relink, removeWorktrees } from '../../workspace/git/worktrees.js';
import { scratchpadsOf } from '../../workspace/scratchpad.js';
import { RUNS, type RunFolder } from '../folder.js';

export const ownWorktree = (folder: RunFolder) => folder.file('checkout');

export async function openBranch(folder: RunFolder, branch: string, home: Git | undefined): Promise<Git> {
  const path = ownWorktree(folder);
  if (!home || !(await home.resolve('HEAD^{commit}')))
    throw new HatsError('--worktree needs a git repository that has a commit. Make one, or leave the flag out.');
  const names = ifPresent(() => readdirSync(path)) ?? [];
  if (names.every((name) => name === '.agent')) {
    await removeWorktrees(home, path);
    return addWorktree(home, path, 'HEAD', branch);
  }
  // After a crash these files are the only copy of the work. The project may have moved since, or .git been removed.
  const noted = registeredWorktrees(home).find(({ top }) => top.endsWith(`/${folder.id}/checkout`));
  if (!noted || ifPresent(() => statSync(join(path, '.git')))?.isDirectory())
    throw new HatsError(`${path} is no longer a worktree of this repository. Move it away, to go on from ${branch}.`);
  const top = realpathSync(path);
  if (noted.top !== top || !names.includes('.git')) relink({ ...noted, top });
  return home.linked(path);
}

/** Commits the run's files on its branch, all but its scratchpads and links. Returns the work that a commit cannot hold. */
export async function commitBranch(checkout: Checkout, setup: RunSetup): Promise<string[]> {
  const { run, preset, task, branch, baseTree } = setup;
  const { git } = checkout;
  if (checkout.isGone) await restoreWorktree(checkout);
  const leftOut: string[] = [];
  const files = new Checkout(git, {
    index: join(git.gitDir, 'hats-index'),
    scratchpads: [],
    never: [RUNS, ...scratchpadsOf(preset), ...preset.core.worktree.link],
    onLeftOut: (path) => leftOut.push(path),
  });
  const [tree, head] = [await files.snapshot(), await git.resolve('HEAD^{commit}')];
  const unchanged = head !== undefined && tree === (await git.resolve('HEAD^{tree}'));
  const commit = unchanged
    ? head
    : await git.commit(tree, head, `${oneLine(task.replace(/^#+/, ''), 70)}\n\nThe work of hats run ${run}.\n`);
  await git.run(['update-ref', `refs/heads/${branch}`, commit]);
  await git.run(['read-tree', '--reset', commit]);
  // A submodule's new commits are only in the worktree.
  const base = baseTree && (await git.resolve(`${baseTree}^{tree}`));
  const moved = (await changesBetween(git, base || tree, tree)).filter(
    ({ submodule, kind }) => submodule && kind !== 'deleted',
  );
  return [...leftOut, ...moved.map(({ path }) => fromGit(path))];
}

/** Puts a deleted worktree back as its last snapshot has it. */
async function restoreWorktree({ git, latest = 'HEAD' }: Checkout): Promise<void> {
  relink(git);
  await checkOut(git, latest);
  await git.run(['read-tree', '--reset', 'HEAD']);
}

/** Takes back the worktree and branch of a run that could not start. */
export async function abandonBranch(folder: RunFolder, branch: string, env: NodeJS.ProcessEnv): Promise<void> {
  const home = await Git.open(folder.home, env);
  if (!home || !existsSync(ownWorktree(folder))) return;
  await removeWorktrees(home, folder.path);
  await home.run(['update-ref', '-d', `refs/heads/${branch}`]);
}

/** When a run ends. A complete one needs its worktree no more, unless that holds work which the branch does not. */
export async function leaveBranch(
  folder: RunFolder,
  checkout: Checkout,
  setup: RunSetup,
  { complete, warn }: { complete: boolean; warn(text: string): void },
): Promise<void> {
  const unsaved = await commitBranch(checkout, setup);
  if (!complete) return;
  if (unsaved.length === 0) await removeWorktrees(checkout.git, ownWorktree(folder));
  else warn(`The branch cannot hold ${listSome(unsaved)}, so ${ownWorktree(folder)} stays until \`hats clean\`.`);
}
