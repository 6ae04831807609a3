// "Left-over" work is what a run with --commit has changed and not committed, usually because it stopped early. It is kept
// as a commit under a ref, from which the same run restores it on resume, or a later run inherits it.
import type { State } from '../engine/state.js';
import type { Checkout } from '../git/checkout.js';
import { retryAfterGc } from '../git/gc.js';
import { type Git, getRunRefsFolder } from '../git/git.js';
import { deleteRefs, getPinRefsFolder, writeOutsideGc } from '../git/refs.js';
import { diffTrees, mergeIntoTree, writeEmptyTree } from '../git/trees.js';
import { checkOutFiles } from '../git/worktrees/linked.js';

/** This ref is outside the run's own refs, so that `hats clean` does not delete it. */
export const getLeftOverRef = (run: string) => `refs/hats/left-over/${run}`;

/** While this ref exists, the run's left-over ref holds an earlier run's work that is not in the worktree yet. */
const getInheritedRef = (run: string) => `${getRunRefsFolder(run)}/inherited`;

/** Saves the run's files if they hold uncommitted work, and returns the ref. Otherwise it deletes an earlier save. */
export async function saveLeftOver(checkout: Checkout, { run, baseTree }: Pick<State, 'run' | 'baseTree'>) {
  const { git } = checkout;
  const ref = getLeftOverRef(run);
  if (await git.resolve(getInheritedRef(run))) return ref;
  if (!(await retryAfterGc(git, () => hasUncommittedWork(checkout, baseTree)))) {
    // If the worktree was deleted and has no snapshot, nothing shows that the saved work was committed, so it is kept.
    if (!checkout.isGone || checkout.latestTree) await deleteRefs(git, [ref]);
    return undefined;
  }
  // The new commit goes under a draft ref first. If a gc removes its objects meanwhile, the earlier save survives.
  const draft = await writeOutsideGc(git, async () => {
    const tree = (await readLatestTree(checkout)) ?? '';
    const object = await checkout.commit(tree, `hats: what run ${run} has not committed`);
    const draftRef = `${getPinRefsFolder(run)}/left-over`;
    await git.run(['update-ref', draftRef, object]);
    return { ref: draftRef, object };
  });
  await git.run(['update-ref', '--stdin'], { input: `update ${ref} ${draft.object}\ndelete ${draft.ref}\n` });
  return ref;
}

/** If the worktree was deleted, its last snapshot is all that is left. */
const readLatestTree = async (checkout: Checkout) => (checkout.isGone ? checkout.latestTree : checkout.snapshot());

async function hasUncommittedWork(checkout: Checkout, baseTree: string | undefined): Promise<boolean> {
  const { git, scratchpads } = checkout;
  const latestTree = await readLatestTree(checkout);
  if (!latestTree) return false;
  const listChangedPaths = async (since: string | undefined) => {
    const tree = since ? await git.resolve(`${since}^{tree}`) : undefined;
    const changes = await diffTrees(git, tree ?? (await writeEmptyTree(git)), latestTree);
    return changes.map(({ path }) => path);
  };
  const changedByRun = new Set(await listChangedPaths(baseTree));
  const uncommitted = await listChangedPaths('HEAD');
  return uncommitted.some((path) => changedByRun.has(path) && !scratchpads.includes(path));
}

/** Puts the left-over work into a fresh worktree of the run's branch. It is merged, since a person may have committed there. */
export async function restoreLeftOver(worktree: Git, run: string): Promise<void> {
  const savedCommit = await worktree.resolve(getLeftOverRef(run));
  if (!savedCommit || (await worktree.resolve(getInheritedRef(run)))) return;
  await retryAfterGc(worktree, async () => {
    const { tree } = await mergeIntoTree(worktree, 'HEAD^{tree}', `${savedCommit}^`, savedCommit);
    await checkOutFiles(worktree, tree);
  });
}

/** Hands an earlier run's left-over commit to a run that has yet to start. `restoreInheritedWork` completes this. */
export async function inheritLeftOver(git: Git, run: string, commit: string): Promise<void> {
  const input = [getLeftOverRef(run), getInheritedRef(run)].map((ref) => `create ${ref} ${commit}\n`).join('');
  await git.run(['update-ref', '--stdin'], { input });
}

/** Merges the inherited work into the run's files, and only then deletes the earlier run's ref. Returns the conflicts. */
export async function restoreInheritedWork(checkout: Checkout, run: string): Promise<string[]> {
  const { git } = checkout;
  const savedCommit = await git.resolve(getInheritedRef(run));
  if (!savedCommit) return [];
  const { conflicts } = await retryAfterGc(git, () =>
    checkout.write(async (currentTree) => {
      const { tree, conflicts } = await mergeIntoTree(git, currentTree, `${savedCommit}^`, savedCommit);
      return { conflicts, changes: await diffTrees(git, currentTree, tree) };
    }),
  );
  checkout.dropCachedSnapshot();
  const allLeftOverRefs = getLeftOverRef('');
  const listing = await git.runTrimmed([
    'for-each-ref',
    '--format=%(refname)',
    '--points-at',
    savedCommit,
    allLeftOverRefs,
  ]);
  const earlierRefs = listing.split('\n').filter((ref) => ref && ref !== getLeftOverRef(run));
  await deleteRefs(git, [getInheritedRef(run), ...earlierRefs]);
  return conflicts;
}
