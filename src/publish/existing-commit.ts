// A run can crash after it has made a commit and before it has journaled that. The commit's trailers let it be found again.
import { formatShortList } from '../base/text.js';
import { type Git, splitNulFields } from '../git/git.js';
import { diffTrees, stageEntries, writeEmptyTree } from '../git/trees.js';
import { listPathsExcludedFromCommit } from './committable.js';
import type { CommitContext } from './context.js';

/** This is more commits than a person could have made since the crash. */
const MAX_COMMITS_SEARCHED = 100;
const MAX_PATHS_LISTED = 20;

/** Returns the recent commit whose `Hats-Run` and `Hats-Step` trailers have these values, if there is one. */
export async function findExistingCommit(git: Git, runId: string, stepTrailer: string): Promise<string | undefined> {
  // Git exits with 128 if HEAD has no commit yet.
  const recent = await git.run(['rev-list', `--max-count=${MAX_COMMITS_SEARCHED}`, 'HEAD'], {
    allowedExitCodes: [128],
  });
  if (!recent) return undefined;
  const filters = [`--grep=^Hats-Run: ${runId}$`, `--grep=^Hats-Step: ${stepTrailer}$`, '--all-match'];
  const hash = await git.runTrimmed(['rev-list', '--no-walk', '--stdin', ...filters], { input: recent });
  return hash || undefined;
}

/**
 * Earlier releases moved the branch first, and then corrected the commit and the index. If a crash came in between,
 * this reports the user's files that the commit still holds, and brings the index up to date.
 */
export async function recoverExistingCommit(context: CommitContext, hash: string): Promise<void> {
  const { checkout } = context;
  const { git } = checkout;
  const parent = (await git.resolve(`${hash}^`)) ?? (await writeEmptyTree(git));
  const changes = await diffTrees(git, parent, hash);
  const excluded = await listPathsExcludedFromCommit(context, await checkout.snapshot());
  const userPaths = changes.map(({ path }) => path).filter((path) => excluded.has(path));
  if (userPaths.length > 0) {
    const names = formatShortList(userPaths, MAX_PATHS_LISTED);
    context.notice('user-file-committed', `Commit ${hash.slice(0, 7)} also holds your own ${names}.`);
  }
  if (hash !== (await git.resolve('HEAD'))) return;

  // Only an entry that still equals the parent's was left behind. Any other is up to date, or the user has staged it.
  const updated = new Set(splitNulFields(await git.run(['diff-index', '--cached', '--name-only', '-z', parent])));
  const leftBehind = changes.filter(({ path }) => !excluded.has(path) && !updated.has(path));
  await stageEntries(git, leftBehind);
}
