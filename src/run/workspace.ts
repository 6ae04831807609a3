import { join } from 'node:path';
import type { RunSetup } from '../engine/records.js';
import { Diffs } from '../workspace/diff/diffs.js';
import { Checkout } from '../workspace/git/checkout.js';
import { Git } from '../workspace/git/git.js';
import { ignoresWorkingDirectory } from '../workspace/git/ignored.js';
import { linkInto } from '../workspace/git/worktrees.js';
import { scratchpadsOf } from '../workspace/scratchpad.js';
import { RUNS, type RunFolder } from './folder.js';
import { openBranch } from './lifecycle/branch.js';

/** Where a run's work is done: the directory that it was started in, or with `--worktree`, one of its own. */
export interface Workspace {
  folder: RunFolder;
  cwd: string;
  /** Absent outside git. */
  checkout?: Checkout;
  diffs?: Diffs;
}

export interface WorkspaceOptions {
  env: NodeJS.ProcessEnv;
  tempDir: string;
  warn(text: string): void;
}

export async function openWorkspace(
  folder: RunFolder,
  { preset, branch }: Pick<RunSetup, 'preset' | 'branch'>,
  { env, tempDir, warn }: WorkspaceOptions,
): Promise<Workspace> {
  const found = await Git.open(folder.home, env);
  const home = found && !(await ignoresWorkingDirectory(found)) ? found : undefined;
  const git = branch === undefined ? home : await openBranch(folder, branch, home);
  if (!git) return { folder, cwd: folder.home };
  const links = git === home ? [] : linkInto(folder.home, git.cwd, preset.core.worktree.link);
  const checkout = new Checkout(git, {
    index: join(tempDir, 'index'),
    scratchpads: scratchpadsOf(preset),
    never: [RUNS, ...links],
    stage: folder.file('stage'),
    onLeftOut: (path, why) => warn(`${path} is left out of checkpoints: ${why}.`),
  });
  return { folder, cwd: git.cwd, checkout, diffs: new Diffs(checkout, folder.file('diffs')) };
}
