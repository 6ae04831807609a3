// A `--worktree` run works on a branch of its own, in a worktree of its own. This file opens that worktree, and saves and
// removes it at the end. Throughout, `userGit` is the user's own checkout.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { WorkCheckout } from '../../checks/watch/work-checkout.js';
import type { RunSetup } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { Git, splitNulFields } from '../../git/git.js';
import { getSavedRefsFolder, moveBranch, saveCommit } from '../../git/refs.js';
import { copyIgnoredFolder, linkPaths, listFoldersToCopy } from '../../git/worktrees/ignored-files.js';
import { findIgnoredWork } from '../../git/worktrees/ignored-work.js';
import {
  addWorktree,
  checkOutFiles,
  listRegisteredWorktrees,
  relinkWorktree,
  removeIncompleteWorktrees,
  removeWorktrees,
} from '../../git/worktrees/linked.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import type { Preset } from '../../preset/types.js';
import { extractTitle } from '../../publish/commit-message.js';
import { restoreLeftOver, saveLeftOver } from '../../publish/left-over.js';
import type { RunFolder } from '../store/folder.js';
import { findUserTopFolder } from './differences.js';
import { claimPlace, type WorktreePlace } from './place.js';
import { describeKept, type Removal, type Rescue, removePlace, saveSubmodules } from './remove.js';

interface RunLocation {
  folder: RunFolder;
  /** The folder that holds the run's worktrees. */
  place: WorktreePlace;
}

/** Throws unless the directory is in a repository with a commit, from which a worktree can start. */
export async function requireCommit(git: Git | undefined): Promise<Git> {
  if (git && (await git.resolve('HEAD^{commit}'))) return git;
  throw new HatsError('--worktree needs a git repository that has a commit. Make one, or leave the flag out.');
}

/**
 * Opens the run's worktree, and creates it if it is missing. With `hasEnded`, a worktree that has to be created again
 * also gets back the files that the run left uncommitted.
 */
export async function openRunWorktree(
  { folder, place }: RunLocation,
  branch: string,
  repository: Git | undefined,
  hasEnded: boolean,
): Promise<Git> {
  const path = place.runWorktree;
  const userGit = await requireCommit(repository);
  claimPlace(place, folder, userGit.commonDir);
  const names = ifPresent(() => readdirSync(path)) ?? [];
  // `.agent` does not count: after a worktree is deleted, hats creates that folder again to restore the scratchpad.
  const isEmpty = names.every((name) => name === '.agent');
  if (isEmpty) {
    await removeWorktrees(userGit, path);
    removeIncompleteWorktrees(userGit, new RegExp(`^hats-${folder.id}`));
    const worktree = await addWorktree(userGit, path, branch, 'HEAD');
    if (hasEnded) await restoreLeftOver(worktree, folder.id);
    return worktree;
  }

  // After a crash these files are the only copy of the work, so the worktree is repaired and never replaced.
  // The project may have moved since, or the worktree's .git file may have been removed.
  const registered = listRegisteredWorktrees(userGit).find(({ top }) =>
    top?.endsWith(`/${folder.id}/${basename(path)}`),
  );
  const isSeparateRepository = ifPresent(() => statSync(join(path, '.git')))?.isDirectory();
  if (!registered || isSeparateRepository)
    throw new HatsError(`${path} is no longer a worktree of this repository. Move it away to resume from ${branch}.`);
  const realRoot = realpathSync(path);
  const isLinked =
    registered.top === realRoot && names.includes('.git') && userGit.openWorktree(path).gitDir === registered.gitDir;
  if (!isLinked) relinkWorktree({ ...registered, root: realRoot });
  return userGit.openWorktree(path);
}

/**
 * Copies or links ignored files, such as installed packages, from the user's checkout into a worktree.
 * Returns their paths, because they are not part of the run's work.
 */
export async function borrowIgnoredFiles(userGit: Git, worktree: Git, { core }: Preset): Promise<string[]> {
  const copies = await listFoldersToCopy(userGit, worktree, core.worktree);
  for (const path of copies) await copyIgnoredFolder(userGit, worktree, path);
  const links = linkPaths(userGit.cwd, worktree.cwd, core.worktree.link);
  return [...links, ...copies.map((path) => join(worktree.root, path))];
}

/**
 * Commits the worktree's files to the run's branch, except for scratchpads, the output of checks, and what was copied
 * or linked from the user's checkout. With `--commit` the branch is only for work that has passed its checks, so the
 * files go under a separate ref.
 */
async function saveRunFiles(checkout: Checkout, state: State): Promise<Rescue> {
  const { git } = checkout;
  if (checkout.isGone) await restoreWorktree(checkout);
  const leftOut: string[] = [];
  const options = {
    index: join(git.gitDir, 'hats-index'),
    scratchpads: [],
    excludedPaths: [
      ...listScratchpadPaths(state.preset),
      ...checkout.excludedPaths.map((path) => join(git.root, path)),
    ],
    onLeftOut: (path: string) => leftOut.push(path),
    pins: checkout.pins,
  };
  const files = new WorkCheckout(git, options, state);
  if (!state.overrides.commit) return { saved: await commitAll(files, state), unsaved: leftOut };
  await saveLeftOver(files, state);
  return { saved: [], unsaved: leftOut };
}

/**
 * Commits the worktree's files, and puts that commit on the run's branch. If the agent has left the branch, the two are
 * merged. Where they conflict, or the user has checked the branch out, the commit gets a ref instead, which is returned.
 */
async function commitAll(files: Checkout, { run, title, task, branch }: RunSetup): Promise<string[]> {
  const { git } = files;
  const ref = `refs/heads/${branch}`;
  const message = `${extractTitle(title ?? task)}\n\nThe work of hats run ${run}.\n`;
  // This repeats only if someone else moves the branch in the meantime.
  for (;;) {
    const tip = await git.resolve(ref);
    const work = await commitIfChanged(files, message);
    const isOnBranch = (await git.currentBranch()) === branch;
    const commit = isOnBranch || !tip ? work : await mergeIntoBranch(files, ref, tip, work);
    if (!commit) return [await saveCommit(git, getSavedRefsFolder(run), 'worktree', async () => work)];
    if (!(await moveBranch(git, { ref, from: tip, to: commit, reason: 'hats: save the work' }))) continue;
    // Moving the branch does not update the index, which would otherwise show the commit's changes reversed.
    if (isOnBranch) await git.run(['read-tree', '--reset', commit]);
    return [];
  }
}

/** Returns a commit with the current files: HEAD itself, or a new commit on top of it. */
async function commitIfChanged(files: Checkout, message: string): Promise<string> {
  const { git } = files;
  const head = await git.resolve('HEAD^{commit}');
  const tree = await files.snapshot();
  if (head && tree === (await git.resolve(`${head}^{tree}`))) return head;
  return files.pin(() => git.createCommit(tree, head, message));
}

/** Returns a commit that has both `tip` and `work`, or undefined if the branch must be left as it is. */
async function mergeIntoBranch(files: Checkout, ref: string, tip: string, work: string): Promise<string | undefined> {
  const { git } = files;
  const checkedOutIn = await git.runTrimmed(['for-each-ref', '--format=%(worktreepath)', ref]);
  if (checkedOutIn) return undefined;
  const base = await git.runTrimmed(['merge-base', tip, work], { allowedExitCodes: [1] });
  if (!base) return undefined;
  if (base === tip) return work;
  if (base === work) return tip;
  const mergeArgs = ['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', tip, work];
  const [tree, ...conflicts] = splitNulFields(await git.run(mergeArgs, { allowedExitCodes: [1] }));
  if (!tree || conflicts.length > 0) return undefined;
  return files.pin(() =>
    git.runTrimmed(['commit-tree', tree, '-p', tip, '-p', work, '-m', 'Merge the work of the run']),
  );
}

/** Restores a deleted worktree from its last snapshot. */
async function restoreWorktree({ git, latestTree = 'HEAD' }: Checkout): Promise<void> {
  relinkWorktree(git);
  await checkOutFiles(git, latestTree);
}

/** Removes the worktree of a run that could not start. Pass `branch` if it was created for the run, to delete it too. */
export async function abandonBranch(
  { folder, place }: RunLocation,
  branch: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  if (!existsSync(place.root)) return;
  const userGit = await Git.open(folder.home, env);
  if (!userGit) return;
  const { reasonKept } = await removePlace(place, userGit);
  if (!branch || reasonKept) return;
  const ref = `refs/heads/${branch}`;
  const tip = await userGit.resolve(ref);
  if (!tip) return;
  // `core.worktree.setup` may have made a commit, which must not be lost.
  const hasOwnCommit = (await userGit.runTrimmed(['rev-list', '--max-count=1', tip, '--not', 'HEAD'])) !== '';
  if (!hasOwnCommit)
    await moveBranch(userGit, { ref, from: tip, to: undefined, reason: 'hats: the run did not start' });
}

/**
 * Saves the work in a run's own worktree. With `remove` it then removes the worktree, unless that holds work which
 * could not be saved.
 */
export async function closeRunWorktree(
  { folder, place: { runWorktree } }: RunLocation,
  checkout: Checkout,
  state: State,
  { remove, env }: { remove: boolean; env: NodeJS.ProcessEnv },
): Promise<Removal> {
  const { git } = checkout;
  const { saved, unsaved } = await saveRunFiles(checkout, state);
  if (!remove) return { saved };
  const userGit = await requireCommit(await Git.open(folder.home, env));
  const search = { base: state.head?.commit, trustsAgent: !state.preset.sandbox };
  const submodules = await saveSubmodules(git, userGit, folder.id, search);
  saved.push(...submodules.saved);
  unsaved.push(...submodules.unsaved);
  const base = state.baseTree && (await git.resolve(`${state.baseTree}^{tree}`));
  if (base) unsaved.push(...(await findIgnoredWork(checkout, findUserTopFolder(folder, git), base)));
  if (unsaved.length > 0) return { saved, reasonKept: describeKept(runWorktree, unsaved) };
  await removeWorktrees(git, runWorktree);
  return { saved };
}
