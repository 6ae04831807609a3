// Computes the diffs that the dashboard shows, for one step or for a whole run.
import { HatsError } from '../../base/errors.js';
import { Git } from '../../git/git.js';
import { createPatch } from '../../git/trees.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import { diffSinceCheckpoint, findLatestFiles } from '../../run/index.js';
import type { Diff } from './api.js';
import type { OpenRun } from './open-run.js';
import { PatchReader } from './patch-reader.js';
import { findReplyRecord } from './step-detail.js';
import type { TimelineStep } from './timeline.js';

const OUTSIDE_GIT = 'This run is not in a git repository, so it saved no files to compare.';

async function readTreeDiff({ folder, state }: OpenRun, ...treeNames: [from: string, to: string]): Promise<Diff> {
  const git = await Git.open(folder.home, process.env);
  if (!git) throw new HatsError(OUTSIDE_GIT);
  const [from, to] = await Promise.all(treeNames.map((name) => git.resolve(`${name}^{tree}`)));
  if (!from || !to) throw new HatsError('git no longer has these files: it has collected them as garbage.');
  const reader = new PatchReader();
  const except = listScratchpadPaths(state.preset).flatMap((path) => git.toRepositoryPath(path) ?? []);
  await createPatch(git, from, to, { except, onOutput: reader.write });
  return reader.diff;
}

export function readStepDiff(run: OpenRun, entry: TimelineStep): Promise<Diff> {
  const reply = findReplyRecord(entry);
  if (reply?.trees) return readTreeDiff(run, reply.trees.before, reply.trees.after);
  if (!run.state.git) throw new HatsError(OUTSIDE_GIT);
  if (reply) throw new HatsError('The files around this step were not saved.');
  throw new HatsError('A step has a diff once its agent has replied. What it has changed is in the run’s changes.');
}

/** Returns the git name of the run's latest snapshot, or undefined if the run takes no checkpoints. */
export function findLatestSnapshot({ state, timeline }: OpenRun): string | undefined {
  return state.preset.loop.checkpointInterval === 0 ? undefined : findLatestFiles(timeline.records, state);
}

/** Returns what the run changed. If there is a snapshot, later changes by the user or other runs are excluded. */
export async function readRunDiff(run: OpenRun): Promise<Diff> {
  const { state, client, live } = run;
  if (!state.git) throw new HatsError(OUTSIDE_GIT);
  const latest = findLatestSnapshot(run);
  // A run that revises a pull request is compared with the files from before the first run on it.
  if (state.baseTree && latest) return readTreeDiff(run, state.revises?.baseTree ?? state.baseTree, latest);
  // Opening the run's worktree could recreate it just as the run removes it.
  if (live && state.branch) throw new HatsError('This will be known at the next checkpoint, or when the run ends.');
  const reader = new PatchReader();
  // The run has already warned of each file that a snapshot leaves out.
  await diffSinceCheckpoint(client, { now: true, onOutput: reader.write, warn: () => {} });
  return { ...reader.diff, toPresent: true };
}
