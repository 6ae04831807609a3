// Reports what an agent did to the repository unasked, and the user might not notice: a switch of branch, or a change
// to the stash.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { RunSetup } from '../../engine/records.js';
import { type Git, getRunRefsFolder } from '../../git/git.js';
import type { WatchContext } from './context.js';
import { reportNewEntry, reportVanishedEntry } from './stash.js';

type Head = NonNullable<RunSetup['head']>;

/** Reads the current commit, the current branch, and the commits of the stash entries. */
export async function readHead(git: Git): Promise<Head> {
  const [commit, branch, stashLog] = await Promise.all([
    git.resolve('HEAD^{commit}'),
    git.currentBranch(),
    // Git exits with 128 if there is no stash.
    git.runTrimmed(['rev-list', '--walk-reflogs', 'refs/stash', '--'], { allowedExitCodes: [128] }),
  ]);
  return { commit, branch, stash: stashLog.split('\n').filter(Boolean) };
}

/** Gives each stash entry a ref, so that it survives even `git stash clear` followed by `git gc`. */
export async function protectStashEntries(git: Git, runId: string, { stash }: Head): Promise<void> {
  if (stash.length === 0) return;
  const input = stash.map((entry, index) => `update ${getRunRefsFolder(runId)}/stash/${index} ${entry}\n`).join('');
  await git.run(['update-ref', '--stdin'], { input });
}

/** Git writes one of these files whenever it switches branch or changes the stash. */
const WATCHED_FILES = ['HEAD', 'logs/refs/stash', 'reftable/tables.list'];

const lastStamps = new WeakMap<Git, string>();

/** Whether a watched file has changed since the last call. This avoids the cost of starting git after every step. */
function hasChangedSinceLastCall(git: Git): boolean {
  const paths = [git.gitDir, git.commonDir].flatMap((folder) => WATCHED_FILES.map((name) => join(folder, name)));
  const stamp = paths.map((path) => statSync(path, { throwIfNoEntry: false })?.ctimeMs).join();
  const previousStamp = lastStamps.get(git);
  lastStamps.set(git, stamp);
  return stamp !== previousStamp;
}

const describeBranch = (branch: string | undefined) => (branch ? `the branch ${branch}` : 'a detached HEAD');

/** Compares the branch and the stash with their state when the run began, and reports each difference. */
export async function watchRepository(run: WatchContext): Promise<void> {
  const { checkout, state, notice } = run;
  const initial = state.head;
  if (!checkout || !initial || !hasChangedSinceLastCall(checkout.git)) return;
  const current = await readHead(checkout.git);
  if (current.branch !== initial.branch)
    notice(
      'branch-switched',
      `The checkout was switched from ${describeBranch(initial.branch)} to ${describeBranch(current.branch)}.`,
    );

  const vanishedEntries = new Set(initial.stash.filter((entry) => !current.stash.includes(entry)));
  for (const entry of vanishedEntries) await reportVanishedEntry(run, entry);
  const newEntries = current.stash.filter((entry) => !initial.stash.includes(entry));
  for (const entry of newEntries) await reportNewEntry(run, entry, current.branch);
}
