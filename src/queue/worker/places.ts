import type { Git } from '../../git/git.js';
import type { RunFolder } from '../../run/index.js';
import { newPlace, placeOf, removePlace } from '../../run/index.js';
import { Unrecoverable } from '../errors.js';

/** Returns where this machine keeps a run's worktrees, without reading the run's journal. */
export const findLocalPlace = (folder: RunFolder) =>
  placeOf(folder, { worktrees: newPlace(folder.id, process.env) }, process.env);

/** Removes a run's worktrees once their files are saved. One that has to stay holds the job's branch, so the job stops. */
export async function clearPlace(folder: RunFolder, git: Git): Promise<void> {
  const { kept } = await removePlace(findLocalPlace(folder), git);
  if (kept) throw new Unrecoverable(`${kept} Then retry the job.`);
}
