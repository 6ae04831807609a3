import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { oneLine } from '../base/text.js';
import type { RunSetup } from '../engine/records.js';
import { Checkout } from '../workspace/checkout.js';
import { Git } from '../workspace/git.js';
import { scratchpadsOf } from '../workspace/scratchpad.js';
import { addWorktree, linkInto, removeWorktrees } from '../workspace/worktrees.js';
import { RUNS, type RunFolder } from './store/folder.js';

/** Where a run's work is done: the directory that it was started in, or with `--worktree`, one of its own. */
export interface Workplace {
  folder: RunFolder;
  cwd: string;
  /** Absent outside git. */
  checkout?: Checkout;
}

export interface Surroundings {
  env: NodeJS.ProcessEnv;
  tempDir: string;
  warn(text: string): void;
}

export const ownWorktree = (folder: RunFolder) => folder.file('checkout');

export async function openWorkplace(
  folder: RunFolder,
  { preset, branch }: Pick<RunSetup, 'preset' | 'branch'>,
  { env, tempDir, warn }: Surroundings,
): Promise<Workplace> {
  const home = await Git.open(folder.home, env);
  const git = branch === undefined ? home : await openBranch(folder, branch, home, env);
  if (!git) return { folder, cwd: folder.home };
  const links = git === home ? [] : linkInto(folder.home, git.cwd, preset.core.worktree.link);
  const checkout = new Checkout(git, {
    index: join(tempDir, 'index'),
    scratchpads: scratchpadsOf(preset),
    never: [RUNS, ...links],
    stage: folder.file('stage'),
    onLeftOut: (path, why) => warn(`${path} is left out of checkpoints: ${why}.`),
  });
  return { folder, cwd: git.cwd, checkout };
}

async function openBranch(
  folder: RunFolder,
  branch: string,
  home: Git | undefined,
  env: NodeJS.ProcessEnv,
): Promise<Git> {
  const path = ownWorktree(folder);
  if (!home || !(await home.resolve('HEAD^{commit}')))
    throw new HatsError('--worktree needs a git repository that has a commit. Make one, or leave the flag out.');
  const there = existsSync(path) ? await Git.open(join(path, home.prefix), env) : undefined;
  if (there && there.top === realpathSync(path)) return there;
  await removeWorktrees(home, path);
  return addWorktree(home, path, 'HEAD', branch);
}

/** Commits a `--worktree` run's files on its branch, all but its scratchpads and links. */
export async function leaveBranch(
  { folder, checkout }: Workplace,
  { run, preset, task, branch }: RunSetup,
  { keepWorktree }: { keepWorktree: boolean },
): Promise<void> {
  if (!checkout) return;
  const { git } = checkout;
  const never = [RUNS, ...scratchpadsOf(preset), ...preset.core.worktree.link];
  const files = new Checkout(git, { index: join(git.gitDir, 'hats-index'), scratchpads: [], never });
  const [tree, head] = [await files.snapshot(), await git.resolve('HEAD^{commit}')];
  const unchanged = head !== undefined && tree === (await git.resolve('HEAD^{tree}'));
  const commit = unchanged
    ? head
    : await git.commit(tree, head, `${oneLine(task.replace(/^#+/, ''), 70)}\n\nThe work of hats run ${run}.\n`);
  await git.run(['update-ref', `refs/heads/${branch}`, commit]);
  if (keepWorktree) await git.run(['read-tree', '--reset', commit]);
  else await removeWorktrees(git, ownWorktree(folder));
}

/** Takes back the worktree and branch of a run that could not start. */
export async function abandonBranch(folder: RunFolder, branch: string, env: NodeJS.ProcessEnv): Promise<void> {
  const home = await Git.open(folder.home, env);
  if (!home || !existsSync(ownWorktree(folder))) return;
  await removeWorktrees(home, folder.path);
  await home.run(['update-ref', '-d', `refs/heads/${branch}`]);
}
