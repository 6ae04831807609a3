// Steps that edit files at the same time each work in a git worktree of their own. Creating a worktree is slow, so the
// run keeps a pool of them, and resets one for each step.

import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, renameSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { getErrorMessage } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { formatShortList } from '../../base/text.js';
import type { ConflictMarker } from '../../engine/checks/types.js';
import type { Reporter } from '../../engine/reporter.js';
import type { State, Step } from '../../engine/state.js';
import { Checkout } from '../../git/checkout.js';
import { Git, getRunRefsFolder, splitNulFields } from '../../git/git.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { diffTrees } from '../../git/trees.js';
import { linkPaths } from '../../git/worktrees/ignored-files.js';
import { checkOut, removeWorktrees } from '../../git/worktrees/linked.js';
import { WorktreeSlot } from '../../git/worktrees/slot.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import { discardsWork } from '../../preset/agents.js';
import { removeFolder, removeInParallel } from '../../process/remove-folder.js';
import type { Reply } from '../../protocol/reply.js';
import { buildStepEnvironment, type EnvironmentContext } from './environment.js';
import { claimPlace } from './place.js';
import { moveOutOfWorktree, saveStepWorktrees } from './remove.js';
import { listChangedLockFiles, runSetup, type SetupContext } from './setup.js';
import type { Workspace } from './workspace.js';

/** Git trusts a file's modification time only once the second in which it was written is over. */
const FILES_SETTLE_MS = 1050;

const MAX_COMMIT_MESSAGES = 20;

/** One worktree of the pool. */
export interface StepWorktree {
  slot: WorktreeSlot;
  /** The step that is using it. Undefined while it is free, as is `checkout`. */
  step?: number;
  checkout?: Checkout;
  /** The paths that its snapshots could not include, each with the reason. */
  leftOut?: Map<string, string>;
  /** The commit or tree on which `core.worktree.setup` last ran here. */
  setUpFor?: string;
}

export interface WorktreePool {
  stepWorktrees: StepWorktree[];
}

export interface StepWorktreeContext
  extends WorktreePool,
    SetupContext,
    EnvironmentContext,
    Pick<Workspace, 'place' | 'cwd' | 'checkout'>,
    Pick<Reporter, 'warn'> {
  state: State;
  signal: AbortSignal;
}

/** What a step did to the files. */
export interface StepChanges {
  changed?: boolean;
  /** Snapshots of the files: trees, or commits for a step in a worktree. */
  trees?: { before: string; after: string };
  /** The messages of the commits that the agent made in its worktree. */
  messages?: string[];
  markers?: ConflictMarker[];
}

/** Call this once the agent has ended, with its reply if it gave one. */
export type FindChanges = (reply: Reply | undefined) => Promise<StepChanges>;

export function findStepWorktree({ stepWorktrees }: WorktreePool, step: number): StepWorktree | undefined {
  return stepWorktrees.find((worktree) => worktree.step === step);
}

/** Returns the step's worktree, if it has one, to the pool. */
export function releaseWorktree(pool: WorktreePool, step: number): void {
  const worktree = findStepWorktree(pool, step);
  if (!worktree) return;
  worktree.step = undefined;
  worktree.checkout = undefined;
}

function acquireWorktree(context: StepWorktreeContext, step: number): StepWorktree {
  const { stepWorktrees, place, folder } = context;
  const { git } = requireCheckout(context);
  claimPlace(place, folder, git.commonDir);
  let worktree = stepWorktrees.find((candidate) => candidate.step === undefined);
  if (!worktree) {
    worktree = { slot: new WorktreeSlot(git, join(place.stepsFolder, String(stepWorktrees.length + 1))) };
    stepWorktrees.push(worktree);
  }
  worktree.step = step;
  return worktree;
}

/**
 * Returns the step's worktree with `commit` as its HEAD, and with the files of `tree` if that is given.
 * Git has everything that the worktree needs, so one that was deleted or lost in a crash is simply created again.
 */
export async function prepareStepWorktree(
  context: StepWorktreeContext,
  step: Step,
  commit: string,
  tree?: string,
): Promise<Checkout> {
  const worktree = findStepWorktree(context, step.step) ?? acquireWorktree(context, step.step);
  const existing = worktree.checkout?.isGone ? undefined : worktree.checkout;
  const { checkout, intact } = existing
    ? { checkout: existing, intact: true }
    : await resetWorktree(context, worktree, commit);
  const { git } = checkout;
  if (tree) await checkOut(git, tree);
  linkPaths(context.cwd, git.cwd, context.state.preset.core.worktree.link);

  const didSetUp = await runSetupIfNeeded(context, step, worktree, tree ?? commit);
  if (existing) {
    // An agent has worked here, and the files that it left must not be mistaken for the output of the setup.
    if (didSetUp) worktree.slot.invalidate();
  } else if (didSetUp || !intact) {
    await worktree.slot.saveState(git);
  }
  return checkout;
}

/** `intact` tells whether the ignored files that an earlier setup made are still there, unchanged. */
async function resetWorktree(
  context: StepWorktreeContext,
  worktree: StepWorktree,
  commit: string,
): Promise<{ checkout: Checkout; intact: boolean }> {
  const { preset } = context.state;
  const { git, borrowedPaths, isIntact } = await worktree.slot.prepare(commit, preset.core.worktree);
  const leftOut = new Map<string, string>();
  const checkout = new Checkout(git, {
    index: worktree.slot.index,
    scratchpads: listScratchpadPaths(preset),
    excludedPaths: borrowedPaths,
    pins: requireCheckout(context).pins,
    onLeftOut: (path, reason) => leftOut.set(path, reason),
  });
  worktree.leftOut = leftOut;
  worktree.checkout = checkout;
  if (!isIntact) worktree.setUpFor = undefined;
  return { checkout, intact: isIntact };
}

/** The setup runs again only if its output is gone, or a lock file has changed since it ran. Returns whether it ran. */
async function runSetupIfNeeded(
  context: StepWorktreeContext,
  step: Step,
  worktree: StepWorktree,
  commitOrTree: string,
): Promise<boolean> {
  const { state, folder, signal } = context;
  const { setUpFor, checkout } = worktree;
  if (!state.preset.core.worktree.setup || !checkout) return false;
  const { git } = checkout;
  if (setUpFor && listChangedLockFiles(await diffTrees(git, setUpFor, commitOrTree)).length === 0) return false;
  worktree.setUpFor = undefined;
  const log = folder.stepFile(step.step, 'setup.log');
  await runSetup(context, state, { cwd: git.cwd, log, env: buildStepEnvironment(context, step), signal });
  worktree.setUpFor = commitOrTree;
  return true;
}

/** Gives a step a worktree with the run's current files. `findChanges` saves its work under a ref, even if it failed. */
export async function beginStepInWorktree(
  context: StepWorktreeContext,
  step: Step,
): Promise<{ checkout: Checkout; findChanges: FindChanges }> {
  const { state } = context;
  const runCheckout = requireCheckout(context);
  const commitTree = (tree: string, parent: string, description: string) =>
    runCheckout.pin(() =>
      runCheckout.git.createCommit(tree, parent, `hats: ${description} step ${step.step} (${step.hat})`),
    );

  const runTree = await runCheckout.snapshot();
  const startCommit = await runCheckout.pin(() =>
    runCheckout.commit(runTree, `hats: the files of run ${state.run}, for its worktrees`),
  );
  const checkout = await prepareStepWorktree(context, step, startCommit);
  const worktree = findStepWorktree(context, step.step);

  // What the setup changed is not the step's work, so the step is compared with the files after the setup.
  const treeBefore = state.preset.core.worktree.setup ? await checkout.snapshot() : runTree;
  const didSetupChangeFiles = treeBefore !== runTree;
  const before = didSetupChangeFiles ? await commitTree(treeBefore, startCommit, 'the setup of') : startCommit;
  // Resetting the worktree will undo those changes, so the next step needs the setup again.
  if (didSetupChangeFiles) worktree?.slot.invalidate();
  const leftOut = worktree?.leftOut ?? new Map<string, string>();
  // Files that were left out of the snapshot above were there before the step, so they are not reported as its work.
  leftOut.clear();
  const warmUpTimer = setTimeout(() => checkout.warmUp(), FILES_SETTLE_MS).unref();

  const findChanges: FindChanges = async (reply) => {
    clearTimeout(warmUpTimer);
    const treeAfter = await checkout.snapshotIncluding(treeBefore);
    reportLeftOutFiles(context, step, checkout.git, leftOut);
    const changed = treeAfter !== treeBefore;
    if (!reply && !changed) return {};
    // If the agent committed what the setup made, checking out the merged tree for a gate would remove those files.
    if (didSetupChangeFiles) await checkout.git.run(['read-tree', '--reset', startCommit]);
    const after = await commitTree(treeAfter, before, 'the work of');
    await runCheckout.git.createRef(`${getRunRefsFolder(state.run)}/work`, `step-${step.step}`, after);
    const messages = state.overrides.commit ? await readCommitMessages(checkout.git, startCommit) : undefined;
    return { changed, trees: { before, after }, messages };
  };
  return { checkout, findChanges };
}

/** Warns of the files that git could not store. Unless the hat's work is discarded anyway, they are moved to safety. */
function reportLeftOutFiles(
  { state, place, warn }: StepWorktreeContext,
  step: Step,
  git: Git,
  leftOut: Map<string, string>,
): void {
  for (const [path, reason] of leftOut) {
    const warning = `${path}, made by ${step.hat} in its worktree, will not land: ${reason}.`;
    if (discardsWork(state.preset, step.hat)) warn(warning);
    else warn(`${warning} It is kept in ${moveOutOfWorktree(place, step.step, git.root, path)}.`);
  }
}

/** Returns the messages of the latest commits since `start`, oldest first, or none if git cannot read HEAD. */
async function readCommitMessages(git: Git, start: string): Promise<string[]> {
  const limit = `--max-count=${MAX_COMMIT_MESSAGES}`;
  const args = ['log', '--no-show-signature', '--reverse', '-z', limit, '--format=%B', `${start}..HEAD`];
  return splitNulFields(await git.run(args, { allowedExitCodes: [128] }));
}

/** Saves what a crash left in the steps' worktrees. Those steps start again, so their work is only kept for reference. */
export async function saveInterruptedSteps(
  { folder, place }: Pick<Workspace, 'folder' | 'place'>,
  env: NodeJS.ProcessEnv,
  warn: Reporter['warn'],
): Promise<void> {
  if (!existsSync(place.stepsFolder)) return;
  const userGit = await Git.open(folder.home, env);
  if (!userGit) return;
  const { unsaved } = await saveStepWorktrees(place, userGit, folder.id, `${getRunRefsFolder(folder.id)}/work`);
  if (unsaved.length > 0)
    warn(`git cannot hold some work of the interrupted steps. It is in ${formatShortList(unsaved)}.`);
}

/**
 * Moves a folder aside in one step, and then removes it along with any that a crash left aside. A kill during the
 * removal therefore never leaves half a worktree for the resume to read.
 */
async function discardFolder(folder: string): Promise<void> {
  const parent = dirname(folder);
  const prefix = `${basename(folder)}.discarded-`;
  ifPresent(() => renameSync(folder, join(parent, `${prefix}${randomUUID()}`)));
  for (const name of (ifPresent(() => readdirSync(parent)) ?? []).filter((name) => name.startsWith(prefix))) {
    // Three levels down are the packages in each worktree's node_modules, which are most of the files.
    await removeInParallel(join(parent, name), { depth: 3 });
    await removeFolder(join(parent, name));
  }
}

/**
 * Removes the whole pool, including worktrees that a crash left behind. Files that cannot be removed, such as those
 * that a container wrote as root, only cause a warning.
 */
export async function removeStepWorktrees(
  { checkout, place }: Pick<Workspace, 'checkout' | 'place'>,
  warn: Reporter['warn'],
): Promise<void> {
  try {
    await discardFolder(place.stepsFolder);
    await (checkout ? removeWorktrees(checkout.git, place.stepsFolder) : removeFolder(place.stepsFolder));
  } catch (error) {
    warn(
      `The steps' worktrees could not be removed (${getErrorMessage(error)}). Remove ${place.stepsFolder}* yourself.`,
    );
  }
}
