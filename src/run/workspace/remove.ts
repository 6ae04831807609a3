// Removes a run's worktrees. Work that exists nowhere else is first saved under a ref. If that is impossible, the
// worktree stays. Throughout, `userGit` is the repository that the worktrees belong to, and a run's "place" is the
// folder that holds them.
import { existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { explainError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { formatShortList } from '../../base/text.js';
import { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { getSavedRefsFolder, saveCommit } from '../../git/refs.js';
import { withScratchIndex } from '../../git/scratch-index.js';
import { diffTrees, type TreeChange } from '../../git/trees.js';
import { findIgnoredWork } from '../../git/worktrees/ignored-work.js';
import {
  listRegisteredWorktrees,
  relinkWorktree,
  removeIncompleteWorktrees,
  removeWorktrees,
} from '../../git/worktrees/linked.js';
import { findSubmoduleWork, type SubmoduleSearch, saveSubmoduleWork } from '../../git/worktrees/submodules.js';
import { removeFolder } from '../../process/remove-folder.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import { isRunFolder } from '../store/folder.js';
import { type PlaceOwner, readPlaceOwner, type WorktreePlace } from './place.js';

/** The result of an attempt to remove worktrees. */
export interface Removal {
  /** The refs under which work was saved. */
  saved: string[];
  /** Why the folder had to stay, and what the user can do. Undefined if it was removed. */
  reasonKept?: string;
}

/** The result of an attempt to save a worktree's work. */
export interface Rescue {
  /** The refs under which work was saved. */
  saved: string[];
  /** The paths that hold work which could not be saved. */
  unsaved: string[];
}

const SYMLINK_MODE = '120000';

/**
 * Whether a change only adds a link that hats made for `core.worktree.link`. The preset may be gone with the journal,
 * so such a link is recognized by its target: an absolute path to the same file in another checkout.
 */
async function isLinkMadeByHats(worktree: Git, { kind, mode, path, object }: TreeChange): Promise<boolean> {
  if (kind !== 'added' || mode !== SYMLINK_MODE) return false;
  const target = await worktree.run(['cat-file', 'blob', object]);
  return isAbsolute(target) && target.endsWith(`/${path}`) && !isInside(worktree.root, target);
}

/** Whether `commit` has all the work that is in `tree`. */
async function containsWork(worktree: Git, commit: string, tree: string): Promise<boolean> {
  for (const change of await diffTrees(worktree, commit, tree))
    if (!(await isLinkMadeByHats(worktree, change))) return false;
  return true;
}

async function isReachableFromRef(userGit: Git, commit: string): Promise<boolean> {
  return (await userGit.runTrimmed(['rev-list', '--max-count=1', commit, '--not', '--all'])) === '';
}

/** Returns the folder for files that steps made and git cannot store. */
const getKeptFolder = ({ root }: WorktreePlace) => join(root, 'kept');

export const describeKept = (folder: string, unsaved: string[]) =>
  `git cannot hold ${formatShortList(unsaved)}, so ${folder} stays. Take what you need from it, and delete it.`;

/** Returns what the user should be told of a removal, one sentence each. */
export const describeRemoval = ({ saved, reasonKept }: Removal): string[] => [
  ...saved.map((ref) => `Work that was nowhere else is saved as ${ref}.`),
  ...(reasonKept ? [reasonKept] : []),
];

/**
 * Moves a path out of a step's worktree, which the next step will reset. Returns where it is now.
 * `folderNumber` keeps the files of different steps apart. It is the step's number, if that is known.
 */
export function moveOutOfWorktree(
  place: WorktreePlace,
  folderNumber: number,
  worktreeRoot: string,
  path: string,
): string {
  const destination = join(getKeptFolder(place), `step-${folderNumber}`, path.replace(/\/$/, ''));
  mkdirSync(dirname(destination), { recursive: true });
  ifPresent(() => renameSync(join(worktreeRoot, path), destination));
  return destination;
}

/** Saves the unpushed work in a worktree's submodules, each in the user's repository of that submodule. */
export async function saveSubmodules(
  worktree: Git,
  userGit: Git,
  runId: string,
  search: SubmoduleSearch,
): Promise<Rescue> {
  const rescue: Rescue = { saved: [], unsaved: [] };
  for (const work of await findSubmoduleWork(worktree, search)) {
    const saved = await saveSubmoduleWork(work, userGit, runId);
    if (saved) rescue.saved.push(`${saved.ref} of ${saved.repository}`);
    else rescue.unsaved.push(work.path);
  }
  return rescue;
}

/**
 * Returns the commit on which a worktree's branch began. It comes from the reflog, because the journal may be gone.
 * A reflog can be turned off or expire. Without one, `head` is the earliest commit that is known.
 */
async function findStartCommit(worktree: Git, userGit: Git, head: string | undefined): Promise<string | undefined> {
  const branch = await worktree.currentBranch();
  if (!branch) return undefined;
  const reflog = await userGit.runTrimmed(['rev-list', '--walk-reflogs', `refs/heads/${branch}`, '--'], {
    allowedExitCodes: [128],
  });
  const oldestEntry = reflog.split('\n').at(-1);
  return oldestEntry || head;
}

/** Saves a worktree's files under a new ref, unless its HEAD or the ref of the run's uncommitted work has them. */
function saveWorktreeFiles(
  worktree: Git,
  userGit: Git,
  target: { refsFolder: string; name: string },
  runId: string,
): Promise<Rescue> {
  return withScratchIndex(async (index) => {
    const unsaved: string[] = [];
    const checkout = new Checkout(worktree, {
      index,
      scratchpads: [],
      excludedPaths: [],
      onLeftOut: (path) => unsaved.push(path),
    });
    const tree = await checkout.snapshot();
    const head = await worktree.resolve('HEAD^{commit}');
    const base = await findStartCommit(worktree, userGit, head);
    if (base) unsaved.push(...(await findIgnoredWork(checkout, dirname(userGit.commonDir), base)));

    // A HEAD that no ref reaches would be lost with the worktree, so it does not count as a copy.
    const reachableHead = head && (await isReachableFromRef(userGit, head)) ? head : undefined;
    for (const copy of [reachableHead, await userGit.resolve(getLeftOverRef(runId))]) {
      if (copy && (await containsWork(worktree, copy, tree))) return { saved: [], unsaved };
    }
    // The snapshot is taken again, because no ref protects `tree`, and a gc may have pruned it by now.
    const createCommit = async () => checkout.commit(await checkout.snapshot(), `hats: the files in ${worktree.root}`);
    return { saved: [await saveCommit(userGit, target.refsFolder, target.name, createCommit)], unsaved };
  });
}

/** Saves the work of the steps that a crash interrupted. A finished step's work has a ref already. */
export async function saveStepWorktrees(
  place: WorktreePlace,
  userGit: Git,
  runId: string,
  refsFolder: string,
): Promise<Rescue> {
  const rescue: Rescue = { saved: [], unsaved: [] };
  for (const name of ifPresent(() => readdirSync(place.stepsFolder)) ?? []) {
    const worktreeRoot = join(place.stepsFolder, name);
    // The worktrees of steps are numbered from 1.
    const isWorktreeName = /^\d+$/.test(name);
    const worktree = isWorktreeName ? ifPresent(() => userGit.openWorktree(worktreeRoot)) : undefined;
    // A worktree that was still being made has no index, and no work either.
    if (!worktree || !existsSync(join(worktree.gitDir, 'index'))) continue;
    const files = await saveWorktreeFiles(worktree, userGit, { refsFolder, name: 'interrupted' }, runId);
    const submodules = await saveSubmodules(worktree, userGit, runId, { base: 'HEAD', trustsAgent: false });
    rescue.saved.push(...files.saved, ...submodules.saved);
    for (const path of [...files.unsaved, ...submodules.unsaved]) {
      // A worktree does not record which step used it. The time gives a number that no step has.
      const folderNumber = Date.now();
      rescue.unsaved.push(moveOutOfWorktree(place, folderNumber, worktreeRoot, path));
    }
  }
  return rescue;
}

async function saveRunWorktree({ runWorktree }: WorktreePlace, userGit: Git, runId: string): Promise<Rescue> {
  // Only the end of the path is compared, because the worktree may have moved since git registered it.
  const registered = listRegisteredWorktrees(userGit).find(({ top }) =>
    top?.endsWith(`/${runId}/${basename(runWorktree)}`),
  );
  if (!registered) return { saved: [], unsaved: ['a worktree that the repository no longer knows'] };
  relinkWorktree({ ...registered, root: runWorktree });
  const worktree = userGit.openWorktree(runWorktree);
  const files = await saveWorktreeFiles(
    worktree,
    userGit,
    { refsFolder: getSavedRefsFolder(runId), name: 'worktree' },
    runId,
  );
  const submodules = await saveSubmodules(worktree, userGit, runId, { trustsAgent: false });
  return { saved: [...files.saved, ...submodules.saved], unsaved: [...files.unsaved, ...submodules.unsaved] };
}

/** `.agent` does not count: after a worktree is deleted, hats creates that folder again to restore the scratchpad. */
const hasFiles = (folder: string) => (ifPresent(() => readdirSync(folder)) ?? []).some((name) => name !== '.agent');

/**
 * Removes all of a run's worktrees, after saving the work that exists nowhere else. Pass `repository` if it is open
 * already. Otherwise the one that the place's owner file names is opened.
 */
export async function removePlace(
  place: WorktreePlace,
  repository: Git | PlaceOwner | undefined = readPlaceOwner(place),
): Promise<Removal> {
  const runId = basename(place.root);
  const userGit = repository instanceof Git ? repository : Git.openRepository(repository?.commonDir, process.env);
  const saved: string[] = [];
  if (!userGit && hasFiles(place.runWorktree))
    return {
      saved,
      reasonKept: `Its repository is gone, so ${place.runWorktree} stays. If the project has moved, run \`hats clean\` there. Otherwise take what you need, and delete the folder.`,
    };
  try {
    if (userGit) {
      const steps = await saveStepWorktrees(place, userGit, runId, getSavedRefsFolder(runId));
      saved.push(...steps.saved);
    }
    if (userGit && hasFiles(place.runWorktree)) {
      const rescue = await saveRunWorktree(place, userGit, runId);
      saved.push(...rescue.saved);
      if (rescue.unsaved.length > 0) return { saved, reasonKept: describeKept(place.runWorktree, rescue.unsaved) };
    }
  } catch (error) {
    return { saved, reasonKept: `The work in ${place.root} could not be saved, so it stays. ${explainError(error)}` };
  }
  const keptFolder = getKeptFolder(place);
  if (hasFiles(keptFolder)) return { saved, reasonKept: describeKept(keptFolder, ['some files that steps made']) };

  // The first release kept worktrees in the run's own folder, which must not be removed here.
  const folders = isRunFolder(place.root) ? [place.runWorktree, place.stepsFolder] : [place.root];
  for (const folder of folders) await (userGit ? removeWorktrees(userGit, folder) : removeFolder(folder));
  if (userGit) removeIncompleteWorktrees(userGit, new RegExp(`^hats-${runId}`));
  return { saved };
}
