// Examines what a step did to the files, whether it succeeded, failed or was killed.

import { explainError } from '../../base/errors.js';
import type { ConflictMarker } from '../../engine/checks/types.js';
import { interpretReply } from '../../engine/intent.js';
import type { Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { diffTrees } from '../../git/trees.js';
import type { Reply } from '../../protocol/reply.js';
import { recordEditedOutput, recordOutputEditedSince, recordToolCaches } from './check-output.js';
import { findMarkers, recordConflicts } from './conflicts.js';
import type { WatchContext } from './context.js';
import { watchIndex } from './git-queries.js';
import {
  readUncommittedWork,
  rescueAfterCrash,
  rescueDiscardedWork,
  type UncommittedWork,
} from './uncommitted-work.js';

/** The user's uncommitted work is read once in each process, before the first step that it watches. */
const uncommittedWork = new WeakMap<Checkout, UncommittedWork>();

/** If git fails here, the step's work still counts, but the notice keeps the run's verdict from being "ready". */
function reportFailure({ notice }: WatchContext, error: unknown): undefined {
  notice(
    'watch-failed',
    `hats could not check the files for discarded work and conflict markers. ${explainError(error)}`,
  );
}

/**
 * Starts watching a step that edits the run's working directory, whose snapshot is `before`. Once the agent has ended,
 * call the returned function with a new snapshot. It reports discarded work, conflicts, and edits to checks' output.
 */
export async function watchStep(run: WatchContext, checkout: Checkout, step: Step, before: string) {
  const examine = await startWatching(run, checkout, step, before).catch((error) => reportFailure(run, error));
  return async (after: string) => examine?.(after).catch((error) => reportFailure(run, error));
}

async function startWatching(run: WatchContext, checkout: Checkout, step: Step, before: string) {
  const { state } = run;
  const work = uncommittedWork.get(checkout) ?? (await readUncommittedWork(checkout, state, step.step === 1));
  uncommittedWork.set(checkout, work);
  // A step that was killed was never examined, so that is done before the next one changes the files.
  if (state.killedStepAt !== undefined) {
    recordOutputEditedSince(run, state.killedStepAt);
    for (const text of await rescueAfterCrash(checkout, state, before)) run.notice('user-work-discarded', text);
    await recordConflicts(run, checkout, before);
  }
  const hasIndexChanged = watchIndex(checkout.git);
  return async (after: string): Promise<void> => {
    const gitWasUsed = hasIndexChanged();
    for (const text of await rescueDiscardedWork(checkout, state, work, { before, after, gitWasUsed }))
      run.notice('user-work-discarded', text);
    if (gitWasUsed) await recordConflicts(run, checkout, after);
    await recordEditedOutput(run, before, after);
  };
}

/**
 * Watches a step in its own worktree, only for conflicts. Everything else is examined when its work is written to the
 * run's working directory.
 */
export function watchWorktreeStep(run: WatchContext, worktree: Checkout): () => Promise<void> {
  const hasIndexChanged = watchIndex(worktree.git);
  return async () => {
    if (!hasIndexChanged()) return;
    await recordConflicts(run, worktree, await worktree.snapshot()).catch((error) => reportFailure(run, error));
  };
}

/**
 * If a reply claims that the task is complete, examines the files that the run would deliver: `tree`, or else the
 * current ones. Returns their new conflict markers, which the engine reports if it accepts the claim.
 */
export async function examineFinalFiles(
  run: WatchContext,
  step: Step,
  reply: Reply | undefined,
  tree?: string,
): Promise<ConflictMarker[] | undefined> {
  const { checkout, state } = run;
  if (!checkout || !state.baseTree || !reply) return undefined;
  if (!interpretReply(state.preset, step.hat, reply).promises) return undefined;
  try {
    const files = tree ?? (await checkout.snapshot());
    const [markers, changes] = await Promise.all([
      findMarkers(run, files),
      diffTrees(checkout.git, state.baseTree, files),
    ]);
    await recordToolCaches(run, changes);
    return markers.length > 0 ? markers : undefined;
  } catch (error) {
    return reportFailure(run, error);
  }
}
