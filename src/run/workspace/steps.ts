// The worktrees of steps that edit side by side.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { listSome } from '../../base/text.js';
import type { Step } from '../../engine/state.js';
import { Checkout } from '../../git/checkout.js';
import { fields, Git, refsOf } from '../../git/git.js';
import { changesBetween } from '../../git/trees.js';
import { linkInto } from '../../git/worktrees/ignored-files.js';
import { checkOut, removeWorktrees } from '../../git/worktrees/linked.js';
import { Slot } from '../../git/worktrees/slot.js';
import { scratchpadsOf } from '../../memory/scratchpad.js';
import { discards } from '../../preset/agents.js';
import { removeFolder } from '../../process/remove-folder.js';
import type { FindChanges } from '../actions/changes.js';
import { checkoutOf, type RunContext, stepEnvironment, type Worker } from '../actions/context.js';
import { claim } from './place.js';
import { moveOutOfWorktree, saveStepWorktrees } from './remove.js';
import { lockFilesIn, runSetup } from './setup.js';
import type { Workspace } from './workspace.js';

/** Git trusts a file's time only once the second in which it was written is over. */
const FILES_SETTLE_MS = 1050;

export const worktreeOf = ({ workers }: RunContext, step: number) => workers.find((worker) => worker.step === step);

export function releaseWorktree(run: RunContext, step: number): void {
  Object.assign(worktreeOf(run, step) ?? {}, { step: undefined, checkout: undefined });
}

function takeWorktree(run: RunContext, step: number): Worker {
  const { workers, place, folder } = run;
  const { git } = checkoutOf(run);
  claim(place, folder, git.commonDir);
  const free = workers.find((worker) => worker.step === undefined);
  const worker = free ?? { slot: new Slot(git, join(place.slots, String(workers.length + 1))) };
  if (!free) workers.push(worker);
  return Object.assign(worker, { step });
}

/** The step's worktree at `commit`, or holding `tree` over it. It keeps nothing that git lacks, so it can be made afresh. */
export async function worktreeAt(run: RunContext, step: Step, commit: string, tree?: string): Promise<Checkout> {
  const settings = run.state.preset.core.worktree;
  const worker = worktreeOf(run, step.step) ?? takeWorktree(run, step.step);
  let { checkout } = worker;
  let intact = true;
  const isNew = !checkout || checkout.isGone;
  if (!checkout || isNew) {
    const prepared = await worker.slot.prepare(commit, settings);
    intact = prepared.intact;
    const leftOut = new Map<string, string>();
    worker.leftOut = leftOut;
    checkout = worker.checkout = new Checkout(prepared.git, {
      index: worker.slot.index,
      scratchpads: scratchpadsOf(run.state.preset),
      never: prepared.borrowed,
      pins: checkoutOf(run).pins,
      onLeftOut: (path, why) => leftOut.set(path, why),
    });
    if (!intact) worker.setUpFor = undefined;
  }
  const { git } = checkout;
  if (tree) await checkOut(git, tree);
  linkInto(run.cwd, git.cwd, settings.link);
  const hasSetUp = await setUpIfDue(run, step, worker, tree ?? commit);
  // After an agent has been there, what it left must not be taken for the setup's.
  if (hasSetUp && !isNew) worker.slot.spoil();
  if (isNew && (hasSetUp || !intact)) await worker.slot.keep(git);
  return checkout;
}

/** `setup` runs again only where what it made is gone, or a lock file differs from those that it saw. */
async function setUpIfDue(run: RunContext, step: Step, worker: Worker, files: string): Promise<boolean> {
  const { setUpFor, checkout } = worker;
  if (!run.state.preset.core.worktree.setup || !checkout) return false;
  const { git } = checkout;
  if (setUpFor && lockFilesIn(await changesBetween(git, setUpFor, files)).length === 0) return false;
  worker.setUpFor = undefined;
  const log = run.folder.stepFile(step.step, 'setup.log');
  await runSetup(run, run.state, { cwd: git.cwd, log, env: stepEnvironment(run, step), signal: run.signal });
  worker.setUpFor = files;
  return true;
}

/** Gives a step a copy of the present files. Looking afterwards keeps its work under a ref, whatever came of it. */
export async function beginInWorktree(
  run: RunContext,
  step: Step,
): Promise<{ checkout: Checkout; findChanges: FindChanges }> {
  const { state } = run;
  const checkout = checkoutOf(run);
  const message = (what: string) => `hats: ${what} step ${step.step} (${step.hat})`;
  const files = await checkout.snapshot();
  const start = await checkout.pin(() =>
    checkout.commit(files, `hats: the files of run ${state.run}, for its worktrees`),
  );
  const worktree = await worktreeAt(run, step, start);
  // What the setup made is not the step's work.
  const tree = state.preset.core.worktree.setup ? await worktree.snapshot() : files;
  const before =
    tree === files ? start : await checkout.pin(() => checkout.git.commit(tree, start, message('the setup of')));
  // The next checkout undoes whatever the setup did to files that git sees.
  if (tree !== files) worktreeOf(run, step.step)?.slot.spoil();
  const leftOut = worktreeOf(run, step.step)?.leftOut;
  leftOut?.clear();
  const warming = setTimeout(() => worktree.warmUp(), FILES_SETTLE_MS).unref();
  const findChanges: FindChanges = async (reply) => {
    clearTimeout(warming);
    const work = await worktree.snapshotOver(tree);
    for (const [path, why] of leftOut ?? []) {
      const kept = discards(state.preset, step.hat)
        ? ''
        : ` It is kept in ${moveOutOfWorktree(run.place, step.step, worktree.git.top, path)}.`;
      run.warn(`${path}, made by ${step.hat} in its worktree, will not land: ${why}.${kept}`);
    }
    if (!reply && work === tree) return {};
    // Had the agent committed what the setup made, checking the merged tree out for a gate would remove it.
    if (before !== start) await worktree.git.run(['read-tree', '--reset', start]);
    const after = await checkout.pin(() => checkout.git.commit(work, before, message('the work of')));
    await checkout.git.createRef(`${refsOf(state.run)}/work`, `step-${step.step}`, after);
    const log = ['log', '--no-show-signature', '--reverse', '-z', '-20', '--format=%B', `${start}..HEAD`];
    const messages = state.overrides.commit ? fields(await worktree.git.run(log, { allow: [128] })) : undefined;
    return { changed: work !== tree, trees: { before, after }, messages };
  };
  return { checkout: worktree, findChanges };
}

/** Saves what a crash left in the steps' worktrees. Those steps start again, so their work is only kept for reference. */
export async function saveInterruptedSteps(
  { folder, place }: Workspace,
  env: NodeJS.ProcessEnv,
  warn: RunContext['warn'],
) {
  const home = existsSync(place.slots) && (await Git.open(folder.home, env));
  if (!home) return;
  const { unsaved } = await saveStepWorktrees(place, home, folder.id, `${refsOf(folder.id)}/work`);
  if (unsaved.length > 0) warn(`git cannot hold some work of the interrupted steps. It is in ${listSome(unsaved)}.`);
}

/** Those that a crash left behind too. What cannot be removed, such as a container's files, does not end the run. */
export async function removeStepWorktrees({ checkout, place }: Workspace, warn: RunContext['warn']): Promise<void> {
  try {
    await (checkout ? removeWorktrees(checkout.git, place.slots) : removeFolder(place.slots));
  } catch (error) {
    warn(`${place.slots} could not be removed (${messageOf(error)}). Remove it yourself.`);
  }
}
