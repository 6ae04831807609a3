// The work of a step in a worktree reaches the run's working directory in two actions. The merge combines it with the
// current files inside git only, so that gates can check the result. The landing then writes that result to the disk.
import { HatsError } from '../../base/errors.js';
import { replaceFile } from '../../base/files.js';
import { formatShortList } from '../../base/text.js';
import { decodeLoosely } from '../../base/text-file.js';
import { recordEditedOutput, recordToolCaches } from '../../checks/watch/check-output.js';
import type { WatchContext } from '../../checks/watch/context.js';
import { examineFinalFiles } from '../../checks/watch/watch-step.js';
import { isToolCache } from '../../engine/checks/check-output.js';
import type { Fact } from '../../engine/records.js';
import type { State, Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import type { Git } from '../../git/git.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { planRestore } from '../../git/restore.js';
import { applyTreeChanges, diffTrees, mergeIntoTree, type TreeChange } from '../../git/trees.js';
import { mergeLines } from '../../memory/merge-lines.js';
import { readScratchpad } from '../../memory/scratchpad.js';
import type { RunStore } from '../store/storage.js';
import { listChangedLockFiles, runSetup, type SetupContext, SetupFailure } from '../workspace/setup.js';
import { findStepWorktree, type WorktreePool } from '../workspace/steps.js';
import { listBlockingTasks, type RalphContext } from './ralph.js';

export interface MergeContext extends WatchContext, WorktreePool {
  state: State;
}

export interface LandingContext extends MergeContext, SetupContext, RalphContext {
  state: State;
  store: Pick<RunStore, 'repair'>;
  signal: AbortSignal;
}

type MergeResult = Awaited<ReturnType<typeof mergeIntoTree>>;

/** Returns the commits from before and after a step that worked in a worktree. */
export function getStepCommits({ step, result }: Step): { before: string; after: string } {
  if (!result?.trees)
    throw new HatsError(`The journal names no commit for the work of step ${step}. Rewind to before it.`);
  return result.trees;
}

/** Runs a merge, and protects the merged tree from gc. */
async function pinMerge(checkout: Checkout, mergeTrees: () => Promise<MergeResult>): Promise<MergeResult> {
  let conflicts: string[] = [];
  const tree = await checkout.pin(async () => {
    const merged = await mergeTrees();
    conflicts = merged.conflicts;
    return merged.tree;
  });
  return { tree, conflicts };
}

export async function mergeStepWork(context: MergeContext, step: Step): Promise<Fact> {
  const checkout = requireCheckout(context);
  const { git } = checkout;
  const { before, after } = getStepCommits(step);
  const [onto, changes] = await Promise.all([checkout.snapshot(), diffTrees(git, before, after)]);
  for (const { path } of changes.filter(({ submodule }) => submodule))
    context.warn(`${path}, changed by ${step.hat} in its worktree, will not land: it is a submodule.`);
  await recordToolCaches(context, changes);

  const mergeable = selectMergeableChanges(context, checkout, step, changes);
  const commitMergeable = async () => {
    if (mergeable.length === changes.length) return after;
    return git.createCommit(await applyTreeChanges(git, before, mergeable), before, 'hats: the work that may land');
  };
  const { tree, conflicts } = await pinMerge(checkout, async () =>
    mergeIntoTree(git, onto, before, await commitMergeable()),
  );
  const editedScratchpads = changes
    .filter(({ path, kind }) => checkout.scratchpads.includes(path) && kind !== 'deleted')
    .map(({ path }) => path);
  const scratchpads = editedScratchpads.length > 0 ? editedScratchpads : undefined;
  return { type: 'merge.finished', step: step.step, conflicts, onto, merged: tree, scratchpads };
}

/**
 * Leaves out scratchpads, which are merged line by line when the work lands, and the caches that checks wrote. It also
 * leaves out what was linked or copied into the worktree, even if the agent committed it.
 */
function selectMergeableChanges(
  context: MergeContext,
  checkout: Checkout,
  step: Step,
  changes: TreeChange[],
): TreeChange[] {
  const { preset, checkOutput } = context.state;
  const copiedOrLinkedPaths =
    findStepWorktree(context, step.step)?.checkout?.excludedPaths ?? checkout.toGitPaths(preset.core.worktree.link);
  return changes.filter(({ path, kind }) => {
    const isCheckCache = isToolCache(path) && checkOutput.has(path);
    const isCopiedOrLinked =
      kind === 'added' && copiedOrLinkedPaths.some((other) => `${path}/`.startsWith(`${other}/`));
    return !checkout.scratchpads.includes(path) && !isCheckCache && !isCopiedOrLinked;
  });
}

/** Landing is itself a merge with the current files, so it is harmless to repeat, even after a crash halfway through. */
export async function landStepWork(context: LandingContext, step: Step): Promise<Fact> {
  const checkout = requireCheckout(context);
  const { git } = checkout;
  const { onto = '', merged = '', scratchpads = [] } = step.merge ?? {};
  const mergeWithCurrent = async (currentTree: string): Promise<MergeResult> => {
    if (currentTree === onto) return { tree: merged, conflicts: [] };
    return pinMerge(checkout, async () => {
      const base = await git.createCommit(onto, undefined, 'hats: the files at the merge');
      return mergeIntoTree(git, currentTree, base, await git.createCommit(merged, base, 'hats: the merged work'));
    });
  };
  const { changes, conflicts } = await checkout.write(async (currentTree) => {
    const result = await mergeWithCurrent(currentTree);
    if (result.conflicts.length > 0) return { changes: [], conflicts: result.conflicts };
    const plan = await planRestore(git, currentTree, result.tree);
    if (plan.blocked.length > 0) return { changes: [], conflicts: plan.blocked };
    // A new file gets the line endings that it has in the step's worktree.
    const worktree = findStepWorktree(context, step.step)?.checkout?.git;
    return {
      changes: plan.changes.map((change) => ({ ...change, lineEndingsModel: worktree?.toDiskPath(change.path) })),
      conflicts: [],
    };
  });

  context.store.repair();
  if (conflicts.length === 0) {
    for (const path of scratchpads) await landScratchpad(git, path, step);
    await recordEditedOutput(context, onto, merged);
  }
  const lockFiles = listChangedLockFiles(changes);
  if (lockFiles.length > 0) await handleChangedLockFiles(context, step, lockFiles);
  const openTasks = listBlockingTasks(context);
  return {
    type: 'landing.finished',
    step: step.step,
    conflicts,
    files: changes.length,
    openTasks: openTasks.length > 0 ? openTasks : undefined,
    markers: await examineFinalFiles(context, step, step.result?.reply),
  };
}

/** Installed packages do not land. hats installs them again in a run's own worktree, but never in the user's checkout. */
async function handleChangedLockFiles(context: LandingContext, step: Step, files: string[]): Promise<void> {
  const { state, cwd, folder, signal, notice } = context;
  const hasSetup = state.preset.core.worktree.setup !== undefined;
  const sentences = [`A landing changed ${formatShortList(files)}.`];
  if (!state.branch || !hasSetup) sentences.push(`The packages installed in ${cwd} do not follow: install them there.`);
  if (hasSetup) sentences.push('core.worktree.setup runs again in each worktree.');
  else sentences.push('Set core.worktree.setup to install them in worktrees.');
  notice('lock-file-changed', sentences.join(' '));
  if (!state.branch) return;

  const setup = runSetup(context, state, { cwd, signal, log: folder.stepFile(step.step, 'setup.log') });
  const failure = await requireCheckout(context).asOwnWrite(setup).catch(SetupFailure.returnOrRethrow);
  if (failure && !signal.aborted) notice('setup-failed', failure.message);
}

/** Merges the step's edits of a scratchpad into the run's own, line by line, so that notes never conflict. */
async function landScratchpad(git: Git, path: string, step: Step): Promise<void> {
  const { before, after } = getStepCommits(step);
  // Git exits with 128 if the commit has no such file, which then counts as empty.
  const readVersion = async (commit: string) =>
    decodeLoosely(await git.readBytes(['cat-file', 'blob', `${commit}:${path}`], { allowedExitCodes: [128] }));
  const [base, theirs] = await Promise.all([readVersion(before), readVersion(after)]);
  replaceFile(`${git.root}/${path}`, mergeLines(base, readScratchpad(git.root, path), theirs));
}
