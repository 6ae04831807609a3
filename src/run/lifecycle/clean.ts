// Removes runs and their worktrees, for `hats clean` and the queue, without losing work.

import { existsSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { HatsError, tryOrWarn } from '../../base/errors.js';
import type { State } from '../../engine/state.js';
import { Git, getRunRefsFolder } from '../../git/git.js';
import { deleteRefs, getPinRefsFolder } from '../../git/refs.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { removeIncompleteWorktrees } from '../../git/worktrees/linked.js';
import { sendSignal } from '../../process/process-table.js';
import { openRunStore } from '../store/files.js';
import { RunFolder } from '../store/folder.js';
import { releaseScratchpads } from '../store/scratchpads.js';
import type { RunClient, StoredRun } from '../store/storage.js';
import { closeRunWorktree } from '../workspace/branch.js';
import { withWorkspace } from '../workspace/inspect.js';
import {
  findWorktreePlace,
  getNewPlacePath,
  listPlaces,
  readPlaceOwner,
  type WorktreePlace,
} from '../workspace/place.js';
import { describeRemoval, type Removal, removePlace } from '../workspace/remove.js';
import { rescueFromKilledStep, saveOnlyCopies } from './only-copies.js';

/** Matches git's names for the worktrees of the first release, which kept them in the run's own folder. */
const LEGACY_WORKTREE_NAMES = /^(\d+|checkout\d*)$/;

const ignoreWarning = () => {};

/**
 * Removes a run's folder, refs and worktrees, after saving the work that only they hold. A `--worktree` run's branch
 * stays. If some work cannot be saved, the whole run stays.
 */
export async function removeRun(run: RunClient, warn: (text: string) => void): Promise<Removal> {
  const { folder } = run;
  const { env } = process;
  const store = await openRunStore(folder, { directory: false });
  try {
    const stored = readUnlessDamaged(run);
    const place = findWorktreePlace(folder, stored?.state ?? { worktrees: getNewPlacePath(folder.id, env) }, env);
    const git = await Git.open(folder.home, env);
    const saved: string[] = [];
    if (stored && git && existsSync(place.runWorktree)) {
      const removal = await removeRunWorktree(folder, stored.state, warn);
      if (removal.reasonKept) return removal;
      saved.push(...removal.saved);
    }
    const placeRemoval = await removePlace(place, git);
    saved.push(...placeRemoval.saved);
    if (placeRemoval.reasonKept) return { saved, reasonKept: placeRemoval.reasonKept };

    if (git) {
      if (stored) saved.push(...(await removeRefs(git, folder, stored, warn)));
      else warn(`The journal of run ${folder.id} is damaged, so its refs stay under ${getRunRefsFolder(folder.id)}/.`);
      removeIncompleteWorktrees(git, LEGACY_WORKTREE_NAMES);
    }
    releaseScratchpads(folder);
    rmSync(folder.path, { recursive: true, force: true });
    return { saved };
  } finally {
    store.close();
  }
}

/** A damaged journal must not make a run impossible to remove. */
function readUnlessDamaged(run: RunClient): StoredRun | undefined {
  return tryOrWarn(HatsError, ignoreWarning, () => run.read());
}

/** Deletes the run's refs, after saving the work that exists nowhere else. Returns the refs under which it was saved. */
async function removeRefs(
  git: Git,
  folder: RunFolder,
  { state, records }: StoredRun,
  warn: (text: string) => void,
): Promise<string[]> {
  // Without a branch, this opens the user's checkout and not the run's worktree.
  const saved = await withWorkspace(folder, { ...state, branch: undefined }, ignoreWarning, async ({ checkout }) => {
    if (!checkout) return [];
    for (const text of await rescueFromKilledStep(checkout, state)) warn(text);
    return saveOnlyCopies(checkout, state, records);
  });
  for (const prefix of [getRunRefsFolder(folder.id), getPinRefsFolder(folder.id)])
    await deleteRefs(git, await git.listRefs(prefix));
  return saved;
}

function removeRunWorktree(folder: RunFolder, state: State, warn: (text: string) => void): Promise<Removal> {
  return withWorkspace(folder, state, warn, (workspace) =>
    closeRunWorktree(workspace, requireCheckout(workspace), state, { remove: true, env: process.env }),
  );
}

/** Lists the worktree folders, of any project, whose run no longer exists where it was started, nor among `runs`. */
export function listOrphanedPlaces(runs: RunClient[]): (WorktreePlace & { home?: string })[] {
  return listPlaces(process.env).flatMap((place) => {
    const id = basename(place.root);
    const owner = readPlaceOwner(place);
    const isOwnerRunning = owner !== undefined && owner.pid > 0 && sendSignal(owner.pid, 0);
    const isRunStored = owner !== undefined && new RunFolder(owner.home, id).hasJournal();
    if (isOwnerRunning || isRunStored || runs.some((run) => run.id === id)) return [];
    return [{ ...place, home: owner?.home }];
  });
}

/** Saves the files of an ended run's own worktree, and removes it. A resume creates it again. */
export async function retireWorktree({ folder }: RunClient, warn: (text: string) => void): Promise<void> {
  const store = await openRunStore(folder, { directory: false });
  try {
    for (const text of describeRemoval(await removeRunWorktree(folder, store.load(), warn))) warn(text);
  } finally {
    store.close();
  }
}
