// Commits a run's work as the user, who may be working in the same checkout. The commit is built in a temporary index.
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { formatShortList } from '../base/text.js';
import type { Step } from '../engine/state.js';
import { retryAfterGc } from '../git/gc.js';
import type { Git } from '../git/git.js';
import { diffTrees, stageEntries, writeEmptyTree } from '../git/trees.js';
import { findUnfinishedOperation } from '../git/user-git.js';
import { selectCommittable } from './committable.js';
import type { CommitContext } from './context.js';
import { runCommitHooks, runPostCommitHook } from './hooks.js';
import { placeCommit } from './place-commit.js';

export interface CommitRequest {
  /** The messages are tried in order, until the user's hooks accept one. */
  messages: string[];
  /** Limits the commit to the work merged from this step's worktree. By default, it has all of the run's work. */
  onlyStep?: Step;
}

/** If neither field is set, there was nothing to commit. */
export interface CommitResult {
  hash?: string;
  /** Why the commit was not made. The agent is shown this text. */
  refusal?: string;
}

const MAX_ATTEMPTS = 20;
const MAX_PATHS_LISTED = 20;

/** Starts again from the current files whenever something that the user did has made an attempt out of date. */
export async function createCommit(context: CommitContext, request: CommitRequest): Promise<CommitResult> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    if (context.signal.aborted) return { refusal: 'The run was interrupted.' };
    const result = await withCommitIndex(context, (index) =>
      retryAfterGc(context.checkout.git, () => tryToCommit(context, request, index)),
    );
    if (result === 'out-of-date') continue;
    if (result.hash) await runPostCommitHook(context);
    return result;
  }
  throw new HatsError('Something keeps committing the files that hats has to commit. Stop it, and resume.');
}

/**
 * Like `withScratchIndex`, but the index is in the supervisor's folder. Hooks can take minutes, and that folder is
 * removed even if hats is killed meanwhile.
 */
async function withCommitIndex<T>({ supervisor }: CommitContext, action: (index: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(supervisor.tempDir, 'commit-'));
  try {
    return await action(join(folder, 'index'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Returns when the HEAD file was last written. Every switch of branch changes that, even one that is undone again. */
const readHeadStamp = (git: Git) => statSync(join(git.gitDir, 'HEAD')).ctimeMs;

/** Returns the reason why the state of the checkout forbids a commit, if it does. */
function findObstacle({ state, checkout }: CommitContext, currentBranch: string | undefined): string | undefined {
  const runBranch = state.head?.branch;
  if (currentBranch !== runBranch)
    return `The run commits on ${runBranch ?? 'a detached HEAD'}, and the checkout was switched. If you switched it, switch it back. Otherwise the user did: leave it as it is.`;
  const operation = findUnfinishedOperation(checkout.git);
  if (operation) return `A ${operation} is under way. Finish it, or abort it.`;
  return undefined;
}

async function tryToCommit(
  context: CommitContext,
  { messages, onlyStep }: CommitRequest,
  index: string,
): Promise<CommitResult | 'out-of-date'> {
  const { checkout } = context;
  const { git } = checkout;
  const headStamp = readHeadStamp(git);
  const branch = await git.currentBranch();
  const parent = await git.resolve('HEAD^{commit}');
  const refusal = findObstacle(context, branch);
  if (refusal) return { refusal };

  const parentTree = parent ? `${parent}^{tree}` : await writeEmptyTree(git);
  const selection = await selectCommittable(context, parentTree, onlyStep);
  // The files that were just read may be those of another branch.
  if (readHeadStamp(git) !== headStamp) return 'out-of-date';
  if (selection.changes.length === 0) return {};

  await git.run(['read-tree', parentTree], { index });
  await stageEntries(git, selection.changes, index);
  const writeTree = () => checkout.pin(() => git.runTrimmed(['write-tree'], { index }));
  const treeBeforeHooks = await writeTree();
  const hookResult = await runCommitHooks(context, index, messages);
  if ('refusal' in hookResult) return hookResult;

  // A hook may have changed the index. One that runs `git add -A` brings in the user's own work, which must stay out.
  const treeAfterHooks = await writeTree();
  const listChangesSince = async (tree: string) =>
    (await diffTrees(git, tree, treeAfterHooks)).filter(({ path }) => !selection.excluded.has(path));
  const changes = await listChangesSince(parentTree);
  let hash: string | undefined;
  if (changes.length > 0) {
    hash = await placeCommit(context, { branch, parent, changes, message: hookResult.message });
    if (hash === undefined) return 'out-of-date';
  }

  const rewrittenPaths = (await listChangesSince(treeBeforeHooks)).map(({ path }) => path);
  if (rewrittenPaths.length > 0) {
    const names = formatShortList(rewrittenPaths, MAX_PATHS_LISTED);
    context.notice('hook-rewrote-files', `A git hook rewrote ${names} in a commit, after the check had run.`);
  }
  return { hash };
}
