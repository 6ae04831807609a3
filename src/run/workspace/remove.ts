// Removes a run's worktrees. Work that exists nowhere else is first saved under a ref. If that is impossible, the
// worktree stays. Throughout, `userGit` is the repository that the worktrees belong to.
import { existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { explainError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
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
import { readPlaceOwner, type WorktreePlace } from './place.js';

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

/** The links that hats made to the user's checkout are not work. */
const isBorrowedLink = ({ kind, mode }: TreeChange) => kind === 'added' && mode === '120000';

/** Returns the folder for files that steps made and git cannot store. */
const getKeptFolder = ({ root }: WorktreePlace) => join(root, 'kept');

export const describeKept = (folder: string, unsaved: string[]) =>
  `git cannot hold ${formatShortList(unsaved)}, so ${folder} stays. Take what you need from it, and delete it.`;

/** Returns what the user should be told of a removal, one sentence each. */
export const describeRemoval = ({ saved, reasonKept }: Removal): string[] => [
  ...saved.map((ref) => `Work that was nowhere else is saved as ${ref}.`),
  ...(reasonKept ? [reasonKept] : []),
];

/** Moves a path out of a step's worktree, which the next step will reset. Returns where it is now. */
export function moveOutOfWorktree(place: WorktreePlace, step: number, top: string, path: string): string {
  const destination = join(getKeptFolder(place), `step-${step}`, path.replace(/\/$/, ''));
  mkdirSync(dirname(destination), { recursive: true });
  ifPresent(() => renameSync(join(top, path), destination));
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

/** Returns the commit on which a worktree's branch began. It comes from the reflog, because the journal may be gone. */
async function findStartCommit(worktree: Git, userGit: Git, head: string | undefined): Promise<string | undefined> {
  const branch = await worktree.currentBranch();
  if (!branch) return undefined;
  const reflog = await userGit.runTrimmed(['rev-list', '--walk-reflogs', `refs/heads/${branch}`, '--'], {
    allowedExitCodes: [128],
  });
  return reflog.split('\n').at(-1) || head;
}

/** Saves a worktree's files under a new ref, unless its HEAD or the run's left-over ref has them already. */
function saveWorktreeFiles(
  worktree: Git,
  userGit: Git,
  target: { refs: string; name: string },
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
    const unreachable = await userGit.runTrimmed(['rev-list', '--max-count=1', head ?? '--branches', '--not', '--all']);
    const reachableHead = unreachable === '' ? head : undefined;
    for (const copy of [reachableHead, await userGit.resolve(getLeftOverRef(runId))]) {
      if (copy && (await diffTrees(worktree, copy, tree)).every(isBorrowedLink)) return { saved: [], unsaved };
    }
    const createCommit = async () => checkout.commit(await checkout.snapshot(), `hats: the files in ${worktree.root}`);
    return { saved: [await saveCommit(userGit, target.refs, target.name, createCommit)], unsaved };
  });
}

/** Saves the work of the steps that a crash interrupted. A finished step's work has a ref already. */
export async function saveStepWorktrees(
  place: WorktreePlace,
  userGit: Git,
  runId: string,
  refs: string,
): Promise<Rescue> {
  const rescue: Rescue = { saved: [], unsaved: [] };
  for (const name of ifPresent(() => readdirSync(place.stepsFolder)) ?? []) {
    const top = join(place.stepsFolder, name);
    const isWorktreeName = /^\d+$/.test(name);
    const worktree = isWorktreeName ? ifPresent(() => userGit.openWorktree(top)) : undefined;
    // A worktree that was still being made has no index, and no work either.
    if (!worktree || !existsSync(join(worktree.gitDir, 'index'))) continue;
    const files = await saveWorktreeFiles(worktree, userGit, { refs, name: 'interrupted' }, runId);
    const submodules = await saveSubmodules(worktree, userGit, runId, { base: 'HEAD', trustsAgent: false });
    rescue.saved.push(...files.saved, ...submodules.saved);
    for (const path of [...files.unsaved, ...submodules.unsaved])
      rescue.unsaved.push(moveOutOfWorktree(place, Date.now(), top, path));
  }
  return rescue;
}

async function saveRunWorktree({ runWorktree }: WorktreePlace, userGit: Git, runId: string): Promise<Rescue> {
  const registered = listRegisteredWorktrees(userGit).find(({ top }) =>
    top?.endsWith(`/${runId}/${basename(runWorktree)}`),
  );
  if (!registered) return { saved: [], unsaved: ['a worktree that the repository no longer knows'] };
  relinkWorktree({ ...registered, root: runWorktree });
  const worktree = userGit.openWorktree(runWorktree);
  const files = await saveWorktreeFiles(
    worktree,
    userGit,
    { refs: getSavedRefsFolder(runId), name: 'worktree' },
    runId,
  );
  const submodules = await saveSubmodules(worktree, userGit, runId, { trustsAgent: false });
  return { saved: [...files.saved, ...submodules.saved], unsaved: [...files.unsaved, ...submodules.unsaved] };
}

const hasFiles = (folder: string) => (ifPresent(() => readdirSync(folder)) ?? []).some((name) => name !== '.agent');

/** Removes all of a run's worktrees, after saving the work that exists nowhere else. */
export async function removePlace(
  place: WorktreePlace,
  repository: { commonDir: string } | undefined = readPlaceOwner(place),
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
  if (hasFiles(keptFolder))
    return { saved, reasonKept: describeKept(keptFolder, ['what steps left out of their landings']) };

  // The first release kept worktrees in the run's own folder, which must not be removed here.
  const folders = isRunFolder(place.root) ? [place.runWorktree, place.stepsFolder] : [place.root];
  for (const folder of folders) await (userGit ? removeWorktrees(userGit, folder) : removeFolder(folder));
  if (userGit) removeIncompleteWorktrees(userGit, new RegExp(`^hats-${runId}`));
  return { saved };
}
