import { existsSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { HatsError, orWarn } from '../../base/errors.js';
import { removeFolder } from '../../process/remove-folder.js';
import { signal } from '../../process/table.js';
import { Git, refsOf } from '../../workspace/git/git.js';
import { deleteRefs, pinRefsOf } from '../../workspace/git/refs.js';
import { removeStubs, removeWorktrees } from '../../workspace/worktrees/linked.js';
import { withWorkspace } from '../client/inspect.js';
import { RunFolder } from '../folder.js';
import { releaseScratchpads } from '../scratchpads.js';
import type { RunClient } from '../storage.js';
import { openRunStore } from '../store/files.js';
import { checkoutOf } from '../work/context.js';
import { leaveBranch, saveBranch } from '../worktrees/branch.js';
import { listPlaces, newPlace, ownerOf, placeOf, type WorktreePlace } from '../worktrees/place.js';

/** What git calls the worktrees of a run that has them in its own folder. */
const NAMES_IN_RUN_FOLDER = /^(\d+|checkout\d*)$/;

/** Removes a run's folder, refs and worktrees. A `--worktree` run's branch stays, with all of its work on it. */
export async function removeRun(run: RunClient, warn: (text: string) => void): Promise<void> {
  const { folder } = run;
  const store = await openRunStore(folder, { directory: false });
  try {
    // A damaged journal must not make a run impossible to remove.
    const known = orWarn(
      HatsError,
      () => {},
      () => run.read().state,
    );
    const place = placeOf(folder, known ?? { worktrees: newPlace(folder.id, process.env) }, process.env);
    if (existsSync(place.own) || existsSync(folder.file('checkout'))) {
      const state = store.load();
      await withWorkspace(folder, state, warn, (workspace) => saveBranch(checkoutOf(workspace), state));
    }
    releaseScratchpads(folder);
    const git = await Git.open(folder.home, process.env);
    if (git) {
      for (const refs of [refsOf(folder.id), pinRefsOf(folder.id)]) await deleteRefs(git, await git.refsIn(refs));
      await removePlace(place, git);
      removeStubs(git, NAMES_IN_RUN_FOLDER);
    } else await removeFolder(place.root);
    rmSync(folder.path, { recursive: true, force: true });
  } finally {
    store.close();
  }
}

export async function removePlace(place: WorktreePlace, git: { commonDir: string } | undefined = ownerOf(place)) {
  if (!git?.commonDir) return removeFolder(place.root);
  await removeWorktrees(git, place.root);
  removeStubs(git, new RegExp(`^hats-${basename(place.root)}`));
}

/** The worktrees, of any project, whose run is not where it was, nor among `runs`. */
export function orphanedPlaces(runs: RunClient[]): (WorktreePlace & { home?: string })[] {
  return listPlaces(process.env).flatMap((place) => {
    const [id, owner] = [basename(place.root), ownerOf(place)];
    const isOwned =
      owner && ((owner.pid > 0 && signal(owner.pid, 0)) || existsSync(new RunFolder(owner.home, id).journal));
    return isOwned || runs.some((run) => run.id === id) ? [] : [{ ...place, home: owner?.home }];
  });
}

/** Saves the files of an ended run's own worktree, and removes it. A resume would make it afresh. */
export async function retireWorktree({ folder }: RunClient, warn: (text: string) => void): Promise<void> {
  const store = await openRunStore(folder, { directory: false });
  try {
    const state = store.load();
    await withWorkspace(folder, state, warn, (workspace) =>
      leaveBranch(workspace, checkoutOf(workspace), state, { complete: true, warn }),
    );
  } finally {
    store.close();
  }
}
