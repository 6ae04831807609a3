// What an agent does to git that the user did not ask for, and would not otherwise hear of.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { RunSetup } from '../../engine/records.js';
import { type Git, refsOf } from '../../git/git.js';
import type { WatchContext } from './context.js';
import { reportNewEntry, reportVanishedEntry } from './stash.js';

type Head = NonNullable<RunSetup['head']>;

export async function readHead(git: Git): Promise<Head> {
  const [commit, branch, stash] = await Promise.all([
    git.resolve('HEAD^{commit}'),
    git.line(['symbolic-ref', '--quiet', 'HEAD'], { allow: [1] }),
    git.line(['rev-list', '--walk-reflogs', 'refs/stash', '--'], { allow: [128] }),
  ]);
  return {
    commit,
    branch: branch.replace(/^refs\/heads\//, '') || undefined,
    stash: stash.split('\n').filter(Boolean),
  };
}

const updateRefs = (git: Git, updates: string[]) =>
  git.run(['update-ref', '--stdin'], { input: updates.map((update) => `update ${update}\n`).join('') });

/** So that not even `git gc` after `git stash clear` takes an entry. */
export async function holdStash(git: Git, run: string, { stash }: Head): Promise<void> {
  if (stash.length > 0)
    await updateRefs(
      git,
      stash.map((entry, at) => `${refsOf(run)}/stash/${at} ${entry}`),
    );
}

const lastSeen = new WeakMap<Git, string>();

/** Asking git after every step would cost more than the step. */
function hasMoved(git: Git): boolean {
  const paths = [git.gitDir, git.commonDir].flatMap((folder) =>
    ['HEAD', 'logs/refs/stash', 'reftable/tables.list'].map((name) => join(folder, name)),
  );
  const stamp = paths.map((path) => statSync(path, { throwIfNoEntry: false })?.ctimeMs).join();
  return stamp !== lastSeen.get(git) && lastSeen.set(git, stamp) !== undefined;
}

export async function watchRepository(run: WatchContext): Promise<void> {
  const { checkout, state, notice } = run;
  const before = state.head;
  if (!checkout || !before || !hasMoved(checkout.git)) return;
  const now = await readHead(checkout.git);
  const name = (branch?: string) => (branch ? `the branch ${branch}` : 'a detached HEAD');
  if (now.branch !== before.branch)
    notice('branch-switched', `The checkout was switched from ${name(before.branch)} to ${name(now.branch)}.`);
  for (const entry of new Set(before.stash.filter((entry) => !now.stash.includes(entry))))
    await reportVanishedEntry(run, entry);
  for (const entry of now.stash.filter((entry) => !before.stash.includes(entry)))
    await reportNewEntry(run, entry, now.branch);
}
