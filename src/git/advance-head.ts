// Puts a finished commit on the checked-out branch while the user may be running git in the same checkout.
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { HatsError } from '../base/errors.js';
import type { Git } from './git.js';
import { moveBranch } from './refs.js';
import { diffTrees, stageEntries, writeEmptyTree } from './trees.js';

/** Matches git's message "Unable to create '.git/index.lock': File exists", for any lock file. */
const LOCK_FAILURE = /\.lock': /;

export interface HeadAdvance {
  /** The branch that must be checked out, or undefined for a detached HEAD. */
  branch: string | undefined;
  parent: string | undefined;
  commit: string;
  /** The text for the reflog. */
  reason: string;
}

/** `moved` means that HEAD is no longer at the parent or on the branch. `busy` means that another git holds a lock. */
export type AdvanceResult = { outcome: 'advanced' | 'moved' } | { outcome: 'busy'; message: string };

/**
 * Moves HEAD from `parent` to `commit` by compare-and-swap, and updates the commit's own paths in the user's index.
 * The index changes while git holds the lock on HEAD. Otherwise a commit that the user made between the two writes
 * would either include hats's files or revert them.
 */
export async function advanceHead(git: Git, advance: HeadAdvance): Promise<AdvanceResult> {
  const { branch, parent, commit } = advance;
  const changes = await diffTrees(git, parent ?? (await writeEmptyTree(git)), commit);
  const updateIndex = async () => {
    if ((await git.currentBranch()) !== branch) return false;
    await stageEntries(git, changes);
    return true;
  };
  try {
    const updateHead = (await git.hasVersion(2, 36)) ? updateHeadInTransaction : updateHeadAfterIndex;
    const advanced = await updateHead(git, advance, updateIndex);
    return { outcome: advanced ? 'advanced' : 'moved' };
  } catch (error) {
    if ((await git.resolve('HEAD^{commit}')) !== parent) return { outcome: 'moved' };
    if (error instanceof HatsError && LOCK_FAILURE.test(error.message))
      return { outcome: 'busy', message: error.message };
    throw error;
  }
}

/** This is the fallback for git before 2.36. It updates the index without holding the lock on HEAD. */
async function updateHeadAfterIndex(
  git: Git,
  { branch, parent, commit, reason }: HeadAdvance,
  updateIndex: () => Promise<boolean>,
): Promise<boolean> {
  if (!(await updateIndex())) return false;
  return moveBranch(git, { ref: branch ? `refs/heads/${branch}` : 'HEAD', from: parent, to: commit, reason });
}

/**
 * Locks HEAD, runs `whileLocked`, and moves HEAD if that returns true. Git releases its locks when its input ends, so
 * killing hats at any point leaves none behind.
 */
async function updateHeadInTransaction(
  git: Git,
  { parent, commit, reason }: HeadAdvance,
  whileLocked: () => Promise<boolean>,
): Promise<boolean> {
  const child = git.spawn(['update-ref', '-m', reason, '--stdin']);
  const errors = text(child.stderr);
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const send = async (command: string, precedingLines = '') => {
    child.stdin.write(`${precedingLines}${command}\n`);
    if ((await replies.next()).value !== `${command}: ok`)
      throw new HatsError(`git update-ref failed: ${(await errors).trim()}`);
  };
  try {
    await send('start');
    // `prepare` takes the lock. An old value of all zeros means that the branch must not exist yet.
    await send('prepare', `update HEAD ${commit} ${parent ?? '0'.repeat(commit.length)}\n`);
    if (!(await whileLocked())) return false;
    await send('commit');
    return true;
  } finally {
    child.stdin.end();
    await errors;
  }
}
