// Decides which of the current files a run may commit. The user's own work must stay out of every commit.
import { formatShortList } from '../base/text.js';
import { recordToolCaches } from '../checks/watch/check-output.js';
import type { Step } from '../engine/state.js';
import { type Git, splitNulFields } from '../git/git.js';
import { listIgnoredByCommit } from '../git/ignored.js';
import { diffTrees, mergeIntoTree, type TreeChange, writeEmptyTree } from '../git/trees.js';
import type { CommitContext } from './context.js';

const MAX_PATHS_LISTED = 20;

export interface CommitSelection {
  /** The changes that the commit makes to its parent's tree. */
  changes: TreeChange[];
  /** The paths that the commit must not change, even if a hook stages them. */
  excluded: Set<string>;
}

const listPaths = (changes: TreeChange[]) => changes.map(({ path }) => path);

const getPlanPath = ({ state, checkout }: CommitContext) =>
  state.plan && checkout.git.toRepositoryPath(state.plan.file);

/** With `onlyStep`, the commit has only the work merged from that step's worktree, and the changes to the plan file. */
export async function selectCommittable(
  context: CommitContext,
  parentTree: string,
  onlyStep: Step | undefined,
): Promise<CommitSelection> {
  const { git } = context.checkout;
  const currentTree = await context.checkout.snapshot();
  const excluded = await listPathsExcludedFromCommit(context, currentTree);
  let changes = await diffTrees(git, parentTree, currentTree);
  if (onlyStep) {
    const planPath = getPlanPath(context);
    const stepChanges = await diffTrees(git, parentTree, await applyStepWork(git, onlyStep, parentTree));
    changes = [
      ...stepChanges.filter(({ path }) => path !== planPath),
      ...changes.filter(({ path }) => path === planPath),
    ];
  }
  return { changes: changes.filter(({ path }) => !excluded.has(path)), excluded };
}

/**
 * Returns `tree` plus the work that was merged from a step's worktree, or `tree` alone if the two conflict.
 * The current files cannot be used instead, because they may also contain work that has failed its checks.
 */
async function applyStepWork(git: Git, { merge }: Step, tree: string): Promise<string> {
  const base = await git.createCommit(merge?.onto ?? tree, undefined, 'hats: the files at the merge');
  const stepCommit = await git.createCommit(merge?.merged ?? tree, base, 'hats: the merged work');
  const merged = await mergeIntoTree(git, tree, base, stepCommit);
  return merged.conflicts.length > 0 ? tree : merged.tree;
}

/**
 * Lists the paths that are not the run's work: those that were uncommitted, staged or ignored when it began, the output
 * of checks, and the scratchpads. The user gets a notice where this keeps one of the run's changes out of a commit.
 */
export async function listPathsExcludedFromCommit(context: CommitContext, currentTree: string): Promise<Set<string>> {
  const { git, scratchpads } = context.checkout;
  const { head, baseTree = currentTree, staged = [] } = context.state;
  const uncommitted = await diffTrees(git, head?.commit ?? (await writeEmptyTree(git)), baseTree);
  const userPaths = new Set([...listPaths(uncommitted), ...staged]);

  const runChanges = await diffTrees(git, baseTree, currentTree);
  await recordToolCaches(context, runChanges);
  const checkOutput = new Set(context.state.checkOutput);
  const planPath = getPlanPath(context);
  const isWrittenByHats = (path: string) => scratchpads.includes(path) || path === planPath;
  const changedUserPaths = listPaths(runChanges).filter(
    (path) => userPaths.has(path) && !checkOutput.has(path) && !isWrittenByHats(path),
  );
  if (changedUserPaths.length > 0)
    context.notice(
      'user-file-changed',
      `You had uncommitted work in ${formatShortList(changedUserPaths, MAX_PATHS_LISTED)}, and the run changed that too. None of it is committed.`,
    );

  const formerlyIgnored = await listFormerlyIgnored(git, runChanges, baseTree, currentTree);
  const revealedPaths = formerlyIgnored.filter((path) => !isWrittenByHats(path));
  if (revealedPaths.length > 0)
    context.notice(
      'ignored-file-revealed',
      `git ignored ${formatShortList(revealedPaths, MAX_PATHS_LISTED)} at the start, so hats has not committed that.`,
    );
  return new Set([...userPaths, ...revealedPaths, ...checkOutput, ...scratchpads]);
}

/** Lists the added files that git ignored in `baseTree`. A changed .gitignore can bring the user's .env into view. */
async function listFormerlyIgnored(git: Git, changes: TreeChange[], baseTree: string, currentTree: string) {
  const haveRulesChanged = changes.some(({ path }) => /(^|\/)\.gitignore$/.test(path));
  if (!haveRulesChanged) return [];
  const ignored = new Set(await listIgnoredByCommit(git, baseTree, currentTree));
  return listPaths(changes.filter(({ kind, path }) => kind === 'added' && ignored.has(path)));
}

/** Lists the paths whose staged version differs from HEAD. */
export async function listStagedPaths(git: Git): Promise<string[]> {
  const headTree = (await git.resolve('HEAD^{tree}')) ?? (await writeEmptyTree(git));
  return splitNulFields(await git.run(['diff-index', '--cached', '--name-only', '-z', headTree]));
}
