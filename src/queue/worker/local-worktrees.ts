import type { Git } from '../../git/git.js';
import type { RunFolder } from '../../run/index.js';
import { findWorktreePlace, getNewPlacePath, removePlace } from '../../run/index.js';
import { UnrecoverableJobError } from '../errors.js';

/** Returns where this machine keeps a run's worktrees, without reading the run's journal. */
export const findLocalWorktrees = (folder: RunFolder) =>
  findWorktreePlace(folder, { worktrees: getNewPlacePath(folder.id, process.env) }, process.env);

/** Removes a run's worktrees once their files are saved. Throws if one must stay, as it blocks the job's branch. */
export async function removeLocalWorktrees(folder: RunFolder, git: Git): Promise<void> {
  const { reasonKept } = await removePlace(findLocalWorktrees(folder), git);
  if (reasonKept) throw new UnrecoverableJobError(`${reasonKept} Then retry the job.`);
}
