// Reports what has happened to the stash since a run began.
import { wasStashedOn } from '../../engine/checks/stash.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { diffTrees } from '../../git/trees.js';
import type { WatchContext } from './context.js';

/** Entries that left the stash are kept here, outside the run's own refs, so that `hats clean` does not delete them. */
const RESCUED_STASH_REFS = 'refs/hats/stash';

/** Whether the run's working files have gained content from a stash entry, as they do when an agent pops it. */
async function wasAppliedInRun(run: WatchContext, entry: string): Promise<boolean> {
  const { git, latestTree } = requireCheckout(run);
  if (!latestTree || !run.state.baseTree) return false;
  // The third parent of a stash entry holds its untracked files.
  const untracked = await git.resolve(`${entry}^3`);
  const [gained, ...stashed] = await Promise.all([
    diffTrees(git, run.state.baseTree, latestTree),
    diffTrees(git, `${entry}^`, entry),
    untracked ? diffTrees(git, `${entry}^`, untracked) : [],
  ]);
  const gainedVersions = new Set(gained.map(({ path, object }) => `${object} ${path}`));
  return stashed.flat().some(({ kind, path, object }) => kind !== 'deleted' && gainedVersions.has(`${object} ${path}`));
}

/**
 * Saves an entry that has left the stash, and tells the user. Git does not record in which worktree an entry was
 * dropped, so the user may have done it. In a run with its own worktree this is therefore only a warning, unless that
 * worktree has gained the entry's content.
 */
export async function reportVanishedEntry(run: WatchContext, entry: string): Promise<void> {
  const ref = `${RESCUED_STASH_REFS}/${entry.slice(0, 12)}`;
  await requireCheckout(run).git.run(['update-ref', ref, entry]);
  if (run.state.branch === undefined || (await wasAppliedInRun(run, entry)))
    run.notice('stash-entry-lost', `An entry of your stash has vanished. hats has kept it: git stash apply ${ref}`);
  else run.warn(`An entry has left your stash. If that was not your doing, get it back with: git stash apply ${ref}`);
}

/**
 * Reports a new stash entry that the agent may have made. All worktrees share one stash, so in a run with its own
 * worktree, that is one made on the run's branch, or on `currentBranch`, which the worktree has checked out now.
 */
export async function reportNewEntry(
  run: WatchContext,
  entry: string,
  currentBranch: string | undefined,
): Promise<void> {
  const { branch } = run.state;
  if (branch !== undefined) {
    const showSubject = ['log', '-1', '--no-show-signature', '--format=%s', entry, '--'];
    const subject = await requireCheckout(run).git.run(showSubject);
    if (!wasStashedOn(subject, branch) && !wasStashedOn(subject, currentBranch)) return;
  }
  run.notice(
    'stash-entry-added',
    `Changes were put in the stash, and are still there: git stash show ${entry.slice(0, 12)}`,
  );
}
