import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { listSome } from '../../base/text.js';
import type { Checkpoint, State } from '../../engine/state.js';
import type { GitOptions } from '../../workspace/git/git.js';
import { patchBetween } from '../../workspace/git/trees.js';
import type { RunFolder } from '../folder.js';
import type { RunClient } from '../storage.js';
import { checkoutOf } from '../work/context.js';
import { openWorkspace, type Workspace, type WorkspaceOptions } from '../workspace.js';
import { placeOf } from '../worktrees/place.js';

/** Opens a run's workspace for a command that starts no agent. */
export async function withWorkspace<T>(
  folder: RunFolder,
  setup: Parameters<typeof openWorkspace>[1],
  warn: WorkspaceOptions['warn'],
  action: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const tempDir = mkdtempSync(join(tmpdir(), 'hats-'));
  try {
    return await action(await openWorkspace(folder, setup, { env: process.env, tempDir, warn }));
  } finally {
    rmSync(tempDir, { recursive: true, force: true });
  }
}

export function findCheckpoint({ checkpoints, run }: State, name: string): Checkpoint {
  const found =
    checkpoints.find((saved) => saved.name === name) ?? checkpoints.find(({ iteration }) => String(iteration) === name);
  if (found) return found;
  const names = listSome(
    checkpoints.map((saved) => saved.name),
    30,
  );
  throw new HatsError(
    `Run ${run} has no checkpoint "${name}". ${names ? `It has: ${names}.` : 'It has none: see checkpoint_interval.'}`,
  );
}

export interface DiffOptions extends Pick<GitOptions, 'onOutput'> {
  /** Default: the start of the run. */
  checkpoint?: string;
  stat?: boolean;
  warn(text: string): void;
}

/** What has changed since a checkpoint, scratchpads aside. */
export function diffSince(run: RunClient, { checkpoint, warn, ...options }: DiffOptions): Promise<Buffer> {
  const [{ folder }, { state }] = [run, run.read()];
  const from =
    checkpoint === undefined ? (state.baseTree ?? state.checkpoints[0]?.ref) : findCheckpoint(state, checkpoint).ref;
  // Once a run's own worktree is gone, its branch has the files.
  const onBranch = state.branch !== undefined && !existsSync(placeOf(folder, state, process.env).own);
  return withWorkspace(folder, { ...state, branch: onBranch ? undefined : state.branch }, warn, async (workspace) => {
    if (!from)
      throw new HatsError(`Run ${folder.id} was not in a git repository, so it saved no files to compare with.`);
    const checkout = checkoutOf(workspace);
    if (!(await checkout.git.resolve(`${from}^{tree}`)))
      throw new HatsError(`git no longer has that checkpoint (${from}).`);
    const to = onBranch ? `refs/heads/${state.branch}` : await checkout.snapshot();
    return patchBetween(checkout.git, from, to, { ...options, except: checkout.scratchpads });
  });
}
