// Works out what a step changed in the run's own directory. For a step in a worktree, see workspace/steps.ts.
import { resolve } from 'node:path';
import { explainError } from '../../base/errors.js';
import { findChangedStamps, readFileStamps } from '../../base/file-stamps.js';
import { hasSameBytes } from '../../base/same-bytes.js';
import { formatShortList } from '../../base/text.js';
import type { WatchContext } from '../../checks/watch/context.js';
import { examineFinalFiles, watchStep } from '../../checks/watch/watch-step.js';
import type { State, Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { diffTrees } from '../../git/trees.js';
import { getScratchpadPath, readScratchpadBytes } from '../../memory/scratchpad.js';
import { isReadOnly } from '../../preset/agents.js';
import type { FindChanges, StepChanges } from '../workspace/steps.js';

export interface ChangesContext extends WatchContext {
  state: State;
  cwd: string;
}

/** Records the state of the working directory before a step. The returned function compares with it afterwards. */
export async function watchChanges(context: ChangesContext, step: Step): Promise<FindChanges> {
  const { state, cwd, checkout, warn } = context;
  const scratchpad = getScratchpadPath(state.preset, step.hat);
  const readNotes = () => (scratchpad === undefined ? undefined : readScratchpadBytes(resolve(cwd, scratchpad)));
  const notesBefore = readNotes();
  // Without a snapshot, the step gets the benefit of the doubt, and is not counted as a stall.
  const assumeChanged = (error: unknown): StepChanges => {
    warn(`hats cannot tell which files steps change. ${explainError(error)}`);
    return { changed: true };
  };

  let findChanges: FindChanges;
  // An error in the first snapshot is put off until after the step, so that `assumeChanged` handles it too.
  if (checkout) findChanges = await watchWithGit(context, checkout, step).catch((error) => () => Promise.reject(error));
  else findChanges = watchWithoutGit(context, step);
  return async (reply) => {
    const changes = await findChanges(reply).catch(assumeChanged);
    return hasSameBytes(notesBefore, readNotes()) ? changes : { ...changes, changed: true };
  };
}

function warnOfReadOnlyChanges({ warn }: ChangesContext, step: Step, paths: string[]): void {
  if (paths.length > 0)
    warn(
      `${step.hat} is read-only, but files changed during iteration ${step.iteration}: ${formatShortList(paths, 20)}.`,
    );
}

/** Outside git, files are compared only to catch a read-only hat that edits them. */
function watchWithoutGit(context: ChangesContext, step: Step): FindChanges {
  const before = isReadOnly(context.state.preset, step.hat) ? readFileStamps(context.cwd) : undefined;
  return async () => {
    if (before) warnOfReadOnlyChanges(context, step, findChangedStamps(before, readFileStamps(context.cwd)));
    return {};
  };
}

async function watchWithGit(context: ChangesContext, checkout: Checkout, step: Step): Promise<FindChanges> {
  const { state } = context;
  const before = await checkout.getCachedOrNewSnapshot();
  checkout.dropCachedSnapshot();
  const hasHatsWritten = checkout.watchOwnWrites();
  const examineStep = await watchStep(context, checkout, step, before);
  return async (reply) => {
    const after = await checkout.snapshot();
    // While another step is running, its agent may change the files at any moment, so the snapshot cannot be reused.
    const isOnlyStep = state.steps.size === 1;
    if (isOnlyStep) checkout.cacheSnapshot(after);
    if (isReadOnly(state.preset, step.hat) && !hasHatsWritten()) {
      const changedPaths = (await diffTrees(checkout.git, before, after))
        .map(({ path }) => path)
        .filter((path) => !checkout.scratchpads.includes(path));
      warnOfReadOnlyChanges(context, step, changedPaths);
    }
    await examineStep(after);
    const markers = await examineFinalFiles(context, step, reply, after);
    return { changed: before !== after, trees: { before, after }, markers };
  };
}
