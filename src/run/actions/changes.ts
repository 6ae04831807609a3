import { resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { changedStamps, fileStamps } from '../../base/file-stamps.js';
import { listSome } from '../../base/text.js';
import { examineFinalFiles, watchStep } from '../../checks/watch/watch-step.js';
import type { Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { changesBetween } from '../../git/trees.js';
import { scratchpadBytes, scratchpadOf } from '../../memory/scratchpad.js';
import { isReadOnly } from '../../preset/agents.js';
import { sameBytes } from '../store/scratchpads.js';
import type { FindChanges, StepChanges } from '../workspace/steps.js';
import type { RunContext } from './context.js';

/** Notes how the working directory stands before a step, to tell afterwards what the step changed. */
export async function watchChanges(run: RunContext, step: Step): Promise<FindChanges> {
  const path = scratchpadOf(run.state.preset, step.hat);
  const notes = () => (path === undefined ? undefined : scratchpadBytes(resolve(run.cwd, path)));
  const notesBefore = notes();
  // Without a snapshot, the step gets the benefit of the doubt.
  const giveUp = (error: unknown): StepChanges => {
    run.warn(`hats cannot tell which files steps change. ${explain(error)}`);
    return { changed: true };
  };
  const findChanges = run.checkout
    ? await watchGit(run, run.checkout, step).catch(
        (error): FindChanges =>
          async () =>
            giveUp(error),
      )
    : watchFolder(run, step);
  return async (reply) => {
    const changes = await findChanges(reply).catch(giveUp);
    return sameBytes(notesBefore, notes()) ? changes : { ...changes, changed: true };
  };
}

function reportBreach({ warn }: RunContext, step: Step, paths: string[]): void {
  if (paths.length > 0)
    warn(`${step.hat} is read-only, but files changed during iteration ${step.iteration}: ${listSome(paths, 20)}.`);
}

function watchFolder(run: RunContext, step: Step): FindChanges {
  const before = isReadOnly(run.state.preset, step.hat) ? fileStamps(run.cwd) : undefined;
  return async () => {
    if (before) reportBreach(run, step, changedStamps(before, fileStamps(run.cwd)));
    return {};
  };
}

async function watchGit(run: RunContext, checkout: Checkout, step: Step): Promise<FindChanges> {
  const { state } = run;
  const readOnly = isReadOnly(state.preset, step.hat);
  const before = await checkout.getCachedOrNewSnapshot();
  checkout.keep();
  const hatsHasWritten = checkout.watchOwnWrites();
  const examineStep = await watchStep(run, checkout, step, before);
  return async (reply) => {
    const after = await checkout.snapshot();
    if (state.steps.size === 1) checkout.cacheSnapshot(after);
    if (readOnly && !hatsHasWritten()) {
      const paths = (await changesBetween(checkout.git, before, after)).map(({ path }) => path);
      reportBreach(
        run,
        step,
        paths.filter((path) => !checkout.scratchpads.includes(path)),
      );
    }
    await examineStep(after);
    const markers = await examineFinalFiles(run, step, reply, after);
    return { changed: before !== after, trees: { before, after }, markers };
  };
}
