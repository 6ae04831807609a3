// Reports what has happened to the stash since a run began.
import { wasStashedOn } from '../../engine/checks/stash.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { changesBetween } from '../../git/trees.js';
import type { WatchContext } from './context.js';

/** A run's own refs go with `hats clean`. These stay. */
const RESCUED = 'refs/hats/stash';

/** Whether the run's files have gained content from a stash entry, as they do when an agent pops it. */
async function wasAppliedInRun(run: WatchContext, entry: string): Promise<boolean> {
  const { git, latest } = requireCheckout(run);
  if (!latest || !run.state.baseTree) return false;
  const untracked = await git.resolve(`${entry}^3`);
  const [gained, ...stashed] = await Promise.all([
    changesBetween(git, run.state.baseTree, latest),
    changesBetween(git, `${entry}^`, entry),
    untracked ? changesBetween(git, `${entry}^`, untracked) : [],
  ]);
  const contents = new Set(gained.map(({ path, object }) => `${object} ${path}`));
  return stashed.flat().some(({ kind, path, object }) => kind !== 'deleted' && contents.has(`${object} ${path}`));
}

/** Keeps an entry that has left the stash. Git does not record in which worktree an entry was dropped. */
export async function reportVanishedEntry(run: WatchContext, entry: string): Promise<void> {
  const ref = `${RESCUED}/${entry.slice(0, 12)}`;
  await requireCheckout(run).git.run(['update-ref', ref, entry]);
  if (run.state.branch === undefined || (await wasAppliedInRun(run, entry)))
    run.notice('stash-entry-lost', `An entry of your stash has vanished. hats has kept it: git stash apply ${ref}`);
  else run.warn(`An entry has left your stash. If that was not your doing, get it back with: git stash apply ${ref}`);
}

/**
 * All worktrees share one stash, so in a run that has its own, an entry is the agent's only if it was made on the
 * run's branch, or on `presentBranch`, which the run's worktree has checked out now.
 */
export async function reportNewEntry(
  run: WatchContext,
  entry: string,
  presentBranch: string | undefined,
): Promise<void> {
  const { branch } = run.state;
  if (branch !== undefined) {
    const show = ['log', '-1', '--no-show-signature', '--format=%s', entry, '--'];
    const subject = await requireCheckout(run).git.run(show);
    if (!wasStashedOn(subject, branch) && !wasStashedOn(subject, presentBranch)) return;
  }
  run.notice(
    'stash-entry-added',
    `Changes were put in the stash, and are still there: git stash show ${entry.slice(0, 12)}`,
  );
}
