// Makes a commit as the user and puts it on the branch. hats never amends: a commit is final before any branch has it.
import { setTimeout as sleep } from 'node:timers/promises';
import { HatsError } from '../base/errors.js';
import { saveStagedVersions } from '../checks/watch/uncommitted-work.js';
import { advanceHead } from '../git/advance-head.js';
import { applyTreeChanges, diffTrees, type TreeChange, writeEmptyTree } from '../git/trees.js';
import { commitAsUser, findUnfinishedOperation } from '../git/user-git.js';
import type { CommitContext } from './context.js';

/** An editor takes the index's lock for a moment, and `git commit -a` holds it while the user writes the message. */
const LOCK_WAIT_MS = 120_000;
const LOCK_WARNING_MS = 5000;
const RETRY_MS = 100;

interface PlannedCommit {
  branch: string | undefined;
  /** The commit to which `changes` apply. */
  parent: string | undefined;
  changes: TreeChange[];
  message: string;
}

/**
 * Returns the commit's hash. If the user commits first, the commit is rebuilt on theirs. Returns undefined, with
 * nothing changed, if the run is interrupted or the planned commit no longer applies. That happens when the user has
 * committed one of the same files, switched branch or begun an operation such as a merge.
 */
export async function placeCommit(context: CommitContext, planned: PlannedCommit): Promise<string | undefined> {
  const checkout = context.checkout;
  const { git } = checkout;
  const { branch, changes } = planned;
  const message = await git.run(['stripspace'], { input: planned.message });
  const reflogMessage = `commit: ${message.split('\n', 1)[0]}`;
  const emptyTreeId = await writeEmptyTree(git);
  const paths = new Set(changes.map(({ path }) => path));
  const buildCommit = (parent: string | undefined) =>
    checkout.pin(async () => {
      const tree = await applyTreeChanges(git, parent ?? emptyTreeId, changes);
      return commitAsUser(context.supervisor, git, { tree, parent, message });
    });

  const startedAt = Date.now();
  let { parent } = planned;
  let commit = await buildCommit(parent);
  while (!context.signal.aborted && !findUnfinishedOperation(git)) {
    // Advancing HEAD overwrites these paths in the user's index, so anything that the user staged there is saved first.
    const warning = await saveStagedVersions(git, context.state.run, parent ?? emptyTreeId, changes);
    if (warning) context.warn(warning);
    const result = await advanceHead(git, { branch, parent, commit, reason: reflogMessage });
    if (result.outcome === 'advanced') return commit;
    if (result.outcome === 'busy') {
      await waitForLock(context, Date.now() - startedAt, result.message);
      continue;
    }

    // HEAD has moved since the commit was built.
    parent = await git.resolve('HEAD^{commit}');
    const committedByUser = await diffTrees(git, planned.parent ?? emptyTreeId, parent ?? emptyTreeId);
    const hasOverlap = committedByUser.some(({ path }) => paths.has(path));
    if (hasOverlap || (await git.currentBranch()) !== branch) return undefined;
    commit = await buildCommit(parent);
  }
  return undefined;
}

async function waitForLock({ warn }: CommitContext, waitedMs: number, gitMessage: string): Promise<void> {
  if (waitedMs > LOCK_WAIT_MS)
    throw new HatsError(
      `hats could not commit, because git stayed locked. Fix what it says, and resume:\n${gitMessage}`,
    );
  if (waitedMs > LOCK_WARNING_MS) warn('Another git process holds a lock, so hats is waiting to commit.');
  await sleep(RETRY_MS);
}
