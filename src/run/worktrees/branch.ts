// The branch and the worktree of a `--worktree` run.

import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { listSome } from '../../base/text.js';
import type { RunSetup } from '../../engine/records.js';
import type { Preset } from '../../preset/types.js';
import { titleOf } from '../../report/commit-message.js';
import { Checkout } from '../../workspace/git/checkout.js';
import { fromGit, Git } from '../../workspace/git/git.js';
import { changesBetween } from '../../workspace/git/trees.js';
import { scratchpadsOf } from '../../workspace/scratchpad.js';
import { copyInto, foldersToCopy, linkInto } from '../../workspace/worktrees/ignored-files.js';
import { ignoredWork } from '../../workspace/worktrees/ignored-work.js';
import {
  addWorktree,
  checkOutFiles,
  registeredWorktrees,
  relink,
  removeStubs,
  removeWorktrees,
} from '../../workspace/worktrees/linked.js';
import type { RunFolder } from '../folder.js';
import { keepLeftOver, restoreLeftOver } from '../publish/left-over.js';
import { homeTopOf } from './differences.js';
import { claim, type WorktreePlace } from './place.js';

interface Places {
  folder: RunFolder;
  place: WorktreePlace;
}

export async function requireCommit(home: Git | undefined): Promise<Git> {
  if (home && (await home.resolve('HEAD^{commit}'))) return home;
  throw new HatsError('--worktree needs a git repository that has a commit. Make one, or leave the flag out.');
}

/** With `hasEnded`, a worktree that has to be made again also gets what the run left uncommitted. */
export async function openBranch(
  { folder, place }: Places,
  branch: string,
  repository: Git | undefined,
  hasEnded: boolean,
): Promise<Git> {
  const path = place.own;
  const home = await requireCommit(repository);
  claim(place, folder, home.commonDir);
  const names = ifPresent(() => readdirSync(path)) ?? [];
  if (names.every((name) => name === '.agent')) {
    await removeWorktrees(home, path);
    removeStubs(home, new RegExp(`^hats-${folder.id}`));
    const added = await addWorktree(home, path, branch, 'HEAD');
    if (hasEnded) await restoreLeftOver(added, folder.id);
    return added;
  }
  // After a crash these files are the only copy of the work. The project may have moved since, or .git been removed.
  const noted = registeredWorktrees(home).find(({ top }) => top?.endsWith(`/${folder.id}/${basename(path)}`));
  if (!noted || ifPresent(() => statSync(join(path, '.git')))?.isDirectory())
    throw new HatsError(`${path} is no longer a worktree of this repository. Move it away, to go on from ${branch}.`);
  const top = realpathSync(path);
  if (noted.top !== top || !names.includes('.git') || home.linked(path).gitDir !== noted.gitDir)
    relink({ ...noted, top });
  return home.linked(path);
}

/** Gives the worktree what git does not carry. Returns those paths, which are no part of the work. */
export async function borrowFrom(home: Git, worktree: Git, { core }: Preset): Promise<string[]> {
  const copies = await foldersToCopy(home, worktree, core.worktree);
  for (const path of copies) await copyInto(home, worktree, path);
  return [...linkInto(home.cwd, worktree.cwd, core.worktree.link), ...copies.map((path) => join(worktree.top, path))];
}

/**
 * Saves the run's files, all but its scratchpads, links and copies: on its branch, or under a ref where that is only
 * for verified work. Returns the work that a commit cannot hold.
 */
export async function saveBranch(checkout: Checkout, setup: RunSetup): Promise<string[]> {
  const { preset, baseTree } = setup;
  const { git } = checkout;
  if (checkout.isGone) await restoreWorktree(checkout);
  const leftOut: string[] = [];
  const files = new Checkout(git, {
    index: join(git.gitDir, 'hats-index'),
    scratchpads: [],
    never: [...scratchpadsOf(preset), ...checkout.never.map((path) => join(git.top, fromGit(path)))],
    onLeftOut: (path) => leftOut.push(path),
  });
  const tree = await files.snapshot();
  await (setup.overrides.commit ? keepLeftOver(files, setup) : commitAll(git, tree, setup));

  // A submodule's new commits are only in the worktree.
  const base = baseTree && (await git.resolve(`${baseTree}^{tree}`));
  const moved = (await changesBetween(git, base || tree, tree)).filter(
    ({ submodule, kind }) => submodule && kind !== 'deleted',
  );
  return [...leftOut, ...moved.map(({ path }) => fromGit(path))];
}

async function commitAll(git: Git, tree: string, { run, title, task, branch }: RunSetup): Promise<void> {
  const head = await git.resolve('HEAD^{commit}');
  const unchanged = head !== undefined && tree === (await git.resolve('HEAD^{tree}'));
  const commit = unchanged
    ? head
    : await git.commit(tree, head, `${titleOf(title ?? task)}\n\nThe work of hats run ${run}.\n`);
  await git.run(['update-ref', `refs/heads/${branch}`, commit]);
  await git.run(['read-tree', '--reset', commit]);
}

/** Puts a deleted worktree back as its last snapshot has it. */
async function restoreWorktree({ git, latest = 'HEAD' }: Checkout): Promise<void> {
  relink(git);
  await checkOutFiles(git, latest);
}

/** Takes back the worktree of a run that could not start, and its branch if that was made for it. */
export async function abandonBranch(
  { folder, place }: Places,
  branch: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const home = existsSync(place.root) && (await Git.open(folder.home, env));
  if (!home) return;
  await removeWorktrees(home, place.root);
  if (branch) await home.run(['update-ref', '-d', `refs/heads/${branch}`]);
}

/** When a run ends. A complete one needs its worktree no more, unless that holds work which the branch does not. */
export async function leaveBranch(
  { folder, place: { own } }: Places,
  checkout: Checkout,
  setup: RunSetup,
  { complete, warn }: { complete: boolean; warn(text: string): void },
): Promise<void> {
  const unsaved = await saveBranch(checkout, setup);
  if (!complete) return;
  const base = setup.baseTree && (await checkout.git.resolve(`${setup.baseTree}^{tree}`));
  if (base) unsaved.push(...(await ignoredWork(checkout, homeTopOf(folder, checkout.git), base)));
  if (unsaved.length === 0) await removeWorktrees(checkout.git, own);
  else warn(`The branch cannot hold ${listSome(unsaved)}, so ${own} stays until \`hats clean\` removes the run.`);
}
