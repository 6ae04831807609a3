import { existsSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { HatsError, orWarn } from '../../base/errors.js';
import type { State } from '../../engine/state.js';
import { Git, refsOf } from '../../git/git.js';
import { deleteRefs, pinRefsOf } from '../../git/refs.js';
import { removeStubs } from '../../git/worktrees/linked.js';
import { signal } from '../../process/table.js';
import { checkoutOf } from '../actions/context.js';
import { withWorkspace } from '../client/inspect.js';
import { openRunStore } from '../store/files.js';
import { RunFolder } from '../store/folder.js';
import { releaseScratchpads } from '../store/scratchpads.js';
import type { RunClient } from '../store/storage.js';
import { leaveBranch } from '../workspace/branch.js';
import { listPlaces, newPlace, ownerOf, placeOf, type WorktreePlace } from '../workspace/place.js';
import { describeRemoval, type Removal, removePlace } from '../workspace/remove.js';
import type { Workspace } from '../workspace/workspace.js';
import { rescueFromKilledStep, saveOnlyCopies } from './only-copies.js';

/** What git calls the worktrees of a run that has them in its own folder. */
const NAMES_IN_RUN_FOLDER = /^(\d+|checkout\d*)$/;

/**
 * Removes a run's folder, refs and worktrees, after saving the work that only they hold. A `--worktree` run's branch
 * stays. If some work cannot be saved, the whole run stays.
 */
export async function removeRun(run: RunClient, warn: (text: string) => void): Promise<Removal> {
  const { folder } = run;
  const { env } = process;
  const store = await openRunStore(folder, { directory: false });
  try {
    // A damaged journal must not make a run impossible to remove.
    const stored = orWarn(
      HatsError,
      () => {},
      () => run.read(),
    );
    const place = placeOf(folder, stored?.state ?? { worktrees: newPlace(folder.id, env) }, env);
    const git = await Git.open(folder.home, env);
    const own: Removal =
      stored && git && existsSync(place.own) ? await removeOwnWorktree(folder, stored.state, warn) : { saved: [] };
    if (own.kept) return own;
    const others = await removePlace(place, git);
    const saved = [...own.saved, ...others.saved];
    if (others.kept) return { saved, kept: others.kept };

    if (git && stored) {
      const { state, records } = stored;
      const saveFrom = async ({ checkout }: Workspace) => {
        if (!checkout) return [];
        for (const text of await rescueFromKilledStep(checkout, state)) warn(text);
        return saveOnlyCopies(checkout, state, records);
      };
      saved.push(...(await withWorkspace(folder, { ...state, branch: undefined }, () => {}, saveFrom)));
      for (const refs of [refsOf(folder.id), pinRefsOf(folder.id)]) await deleteRefs(git, await git.refsIn(refs));
    } else if (git) warn(`The journal of run ${folder.id} is damaged, so its refs stay under ${refsOf(folder.id)}/.`);
    if (git) removeStubs(git, NAMES_IN_RUN_FOLDER);
    releaseScratchpads(folder);
    rmSync(folder.path, { recursive: true, force: true });
    return { saved };
  } finally {
    store.close();
  }
}

function removeOwnWorktree(folder: RunFolder, state: State, warn: (text: string) => void): Promise<Removal> {
  return withWorkspace(folder, state, warn, (workspace) =>
    leaveBranch(workspace, checkoutOf(workspace), state, { remove: true, env: process.env }),
  );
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
    for (const text of describeRemoval(await removeOwnWorktree(folder, store.load(), warn))) warn(text);
  } finally {
    store.close();
  }
}
