import type { State } from '../../engine/state.js';
import type { Checkout } from '../../workspace/git/checkout.js';
import type { Git } from '../../workspace/git/git.js';
import { changesBetween, emptyTree, mergeInto } from '../../workspace/git/trees.js';
import { checkOutFiles } from '../../workspace/worktrees/linked.js';

/** Outside the run's own refs, so that `hats clean` leaves it. */
export const leftOverRef = (run: string) => `refs/hats/left-over/${run}`;

/** Keeps the files of a run that commits, if they hold work that no commit does. Returns the ref. */
export async function keepLeftOver(checkout: Checkout, { run, baseTree }: Pick<State, 'run' | 'baseTree'>) {
  const { git, scratchpads } = checkout;
  const files = checkout.isGone ? checkout.latest : await checkout.snapshot();
  if (!files) return undefined;
  const differFrom = async (tree?: string) =>
    (await changesBetween(git, tree ?? (await emptyTree(git)), files)).map(({ path }) => path);
  const changed = new Set(await differFrom(baseTree && (await git.resolve(`${baseTree}^{tree}`))));
  const uncommitted = await differFrom(await git.resolve('HEAD^{tree}'));
  const ref = leftOverRef(run);
  if (!uncommitted.some((path) => changed.has(path) && !scratchpads.includes(path))) {
    await git.run(['update-ref', '-d', ref]);
    return undefined;
  }
  await git.run(['update-ref', ref, await checkout.commit(files, `hats: what run ${run} has not committed`)]);
  return ref;
}

/** Puts that work into a fresh worktree of the run's branch. It is merged, since a person may have committed there. */
export async function restoreLeftOver(worktree: Git, run: string): Promise<void> {
  const kept = await worktree.resolve(leftOverRef(run));
  if (kept) await checkOutFiles(worktree, (await mergeInto(worktree, 'HEAD^{tree}', `${kept}^`, kept)).tree);
}
