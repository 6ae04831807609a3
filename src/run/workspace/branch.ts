// The branch and the worktree of a `--worktree` run.

import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { WorkCheckout } from '../../checks/watch/work-checkout.js';
import type { RunSetup } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { fields, Git } from '../../git/git.js';
import { moveBranch, saveCommit, savedRefsOf } from '../../git/refs.js';
import { copyInto, foldersToCopy, linkInto } from '../../git/worktrees/ignored-files.js';
import { ignoredWork } from '../../git/worktrees/ignored-work.js';
import {
  addWorktree,
  checkOutFiles,
  registeredWorktrees,
  relink,
  removeStubs,
  removeWorktrees,
} from '../../git/worktrees/linked.js';
import { scratchpadsOf } from '../../memory/scratchpad.js';
import type { Preset } from '../../preset/types.js';
import { titleOf } from '../../publish/commit-message.js';
import { keepLeftOver, restoreLeftOver } from '../../publish/left-over.js';
import type { RunFolder } from '../store/folder.js';
import { homeTopOf } from './differences.js';
import { claim, type WorktreePlace } from './place.js';
import { describeKept, type Removal, type Rescue, removePlace, saveSubmodules } from './remove.js';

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
 * Saves the run's files, all but its scratchpads, links, copies and the output of checks: on its branch, or under a ref
 * where the branch is only for verified work.
 */
async function saveFiles(checkout: Checkout, setup: State): Promise<Rescue> {
  const { git } = checkout;
  if (checkout.isGone) await restoreWorktree(checkout);
  const leftOut: string[] = [];
  const options = {
    index: join(git.gitDir, 'hats-index'),
    scratchpads: [],
    never: [...scratchpadsOf(setup.preset), ...checkout.never.map((path) => join(git.top, path))],
    onLeftOut: (path: string) => leftOut.push(path),
    pins: checkout.pins,
  };
  const files = new WorkCheckout(git, options, setup);
  if (!setup.overrides.commit) return { saved: await commitAll(files, setup), unsaved: leftOut };
  await keepLeftOver(files, setup);
  return { saved: [], unsaved: leftOut };
}

/**
 * Commits the worktree's files, and puts that commit on the run's branch. If the agent has left the branch, the two are
 * merged. Where they conflict, or the user has checked the branch out, the commit gets a ref instead, which is returned.
 */
async function commitAll(files: Checkout, { run, title, task, branch }: RunSetup): Promise<string[]> {
  const { git } = files;
  const ref = `refs/heads/${branch}`;
  for (;;) {
    const tip = await git.resolve(ref);
    const head = await git.resolve('HEAD^{commit}');
    const tree = await files.snapshot();
    const work =
      head && tree === (await git.resolve(`${head}^{tree}`))
        ? head
        : await files.pin(() => git.commit(tree, head, `${titleOf(title ?? task)}\n\nThe work of hats run ${run}.\n`));
    const isOnBranch = (await git.currentBranch()) === branch;
    const commit = isOnBranch || !tip ? work : await mergeIntoBranch(files, ref, tip, work);
    if (!commit) return [await saveCommit(git, savedRefsOf(run), 'worktree', async () => work)];
    if (!(await moveBranch(git, { ref, from: tip, to: commit, reason: 'hats: save the work' }))) continue;
    if (isOnBranch) await git.run(['read-tree', '--reset', commit]);
    return [];
  }
}

/** Returns a commit that has both `tip` and `work`, or undefined if the branch must be left as it is. */
async function mergeIntoBranch(files: Checkout, ref: string, tip: string, work: string): Promise<string | undefined> {
  const { git } = files;
  if (await git.line(['for-each-ref', '--format=%(worktreepath)', ref])) return undefined;
  const base = await git.line(['merge-base', tip, work], { allow: [1] });
  if (base === tip || base === work) return base === tip ? work : tip;
  const merge = ['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', tip, work];
  const [tree, ...conflicts] = base ? fields(await git.run(merge, { allow: [1] })) : [];
  if (!tree || conflicts.length > 0) return undefined;
  return files.pin(() => git.line(['commit-tree', tree, '-p', tip, '-p', work, '-m', 'Merge the work of the run']));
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
  const { kept } = await removePlace(place, home);
  const ref = `refs/heads/${branch}`;
  const tip = branch && !kept ? await home.resolve(ref) : undefined;
  // `setup` may have made a commit.
  if (tip && (await home.line(['rev-list', '--max-count=1', tip, '--not', 'HEAD'])) === '')
    await moveBranch(home, { ref, from: tip, to: undefined, reason: 'hats: the run did not start' });
}

/**
 * Saves the work in a run's own worktree. With `remove` it then removes the worktree, unless that holds work which
 * could not be saved.
 */
export async function leaveBranch(
  { folder, place: { own } }: Places,
  checkout: Checkout,
  setup: State,
  { remove, env }: { remove: boolean; env: NodeJS.ProcessEnv },
): Promise<Removal> {
  const { git } = checkout;
  const { saved, unsaved } = await saveFiles(checkout, setup);
  if (!remove) return { saved };
  const home = await requireCommit(await Git.open(folder.home, env));
  const search = { base: setup.head?.commit, trustsAgent: !setup.preset.sandbox };
  const submodules = await saveSubmodules(git, home, folder.id, search);
  saved.push(...submodules.saved);
  unsaved.push(...submodules.unsaved);
  const base = setup.baseTree && (await git.resolve(`${setup.baseTree}^{tree}`));
  if (base) unsaved.push(...(await ignoredWork(checkout, homeTopOf(folder, git), base)));
  if (unsaved.length > 0) return { saved, kept: describeKept(own, unsaved) };
  await removeWorktrees(git, own);
  return { saved };
}
