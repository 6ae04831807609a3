// Looks at a run's files for commands that start no agent, such as `hats diff` and `hats report`.

import { existsSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { withTempFolder } from '../../base/temp-folder.js';
import { formatShortList } from '../../base/text.js';
import { listCheckOutput, removePaths } from '../../checks/watch/check-output.js';
import type { JournalRecord } from '../../engine/records.js';
import type { Checkpoint, State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import type { GitOptions } from '../../git/git.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { createPatch } from '../../git/trees.js';
import type { RunFolder } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';
import { findFinalFiles } from './latest-files.js';
import { findWorktreePlace } from './place.js';
import { openWorkspace, type Workspace, type WorkspaceOptions, type WorkspaceSetup } from './workspace.js';

/** Calls `action` with the run's workspace, which is valid only until `action` has ended. */
export function withWorkspace<T>(
  folder: RunFolder,
  setup: WorkspaceSetup,
  warn: WorkspaceOptions['warn'],
  action: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  return withTempFolder(async (tempDir) =>
    action(await openWorkspace(folder, setup, { env: process.env, tempDir, warn })),
  );
}

/** Finds a checkpoint by its name, or else by its iteration. Throws if there is none. */
export function findCheckpoint({ checkpoints, run }: State, name: string): Checkpoint {
  const match =
    checkpoints.find((checkpoint) => checkpoint.name === name) ??
    checkpoints.find(({ iteration }) => String(iteration) === name);
  if (match) return match;
  throw new HatsError(`Run ${run} has no checkpoint "${name}". ${suggestCheckpoints(checkpoints, name)}`);
}

function suggestCheckpoints(checkpoints: Checkpoint[], wanted: string): string {
  if (checkpoints.length === 0) return 'It has none: see checkpoint_interval.';
  const names = checkpoints.map(({ name }) => name);
  const list = `It has: ${formatShortList(names, 30)}.`;
  const isIteration = /^\d+$/.test(wanted);
  if (!isIteration) return list;
  const getDistance = ({ iteration }: Checkpoint) => Math.abs(iteration - Number(wanted));
  const [nearest] = checkpoints.toSorted((a, b) => getDistance(a) - getDistance(b));
  return `The nearest is ${nearest?.name}. ${list}`;
}

/** A run as read from its journal. */
export interface PastRun {
  folder: RunFolder;
  records: readonly JournalRecord[];
  state: State;
}

export interface DiffOptions extends Pick<GitOptions, 'onOutput'> {
  /** The checkpoint to compare with. Default: the start of the run. */
  checkpoint?: string;
  stat?: boolean;
  /** Compares with the current files, even if the run has ended. */
  now?: boolean;
  warn(text: string): void;
}

/**
 * Calls `action` with the run's checkout, and a tree or ref that holds its files. These are the files at the end of the
 * run, or the current files if it has not ended or `now` is set.
 */
export function withRunFiles<T>(
  { folder, records, state }: PastRun,
  { now, warn }: Pick<DiffOptions, 'now' | 'warn'>,
  action: (checkout: Checkout, files: string) => Promise<T>,
): Promise<T> {
  // Once a run's own worktree is gone, its branch has the files, and the user's checkout is opened instead.
  const isWorktreeGone =
    state.branch !== undefined && !existsSync(findWorktreePlace(folder, state, process.env).runWorktree);
  const setup = isWorktreeGone ? { ...state, branch: undefined } : state;
  const filesAtEnd = now ? undefined : findFinalFiles(records, state);
  return withWorkspace(folder, setup, warn, async (workspace) => {
    const checkout = requireCheckout(workspace);
    const savedTree = filesAtEnd && (await checkout.git.resolve(`${filesAtEnd}^{tree}`));
    if (savedTree) return action(checkout, savedTree);
    return action(checkout, isWorktreeGone ? `refs/heads/${state.branch}` : await checkout.snapshot());
  });
}

/** Returns a patch of what has changed since a checkpoint, apart from scratchpads and the output of checks. */
export async function diffSinceCheckpoint(
  run: RunClient,
  { checkpoint, now, warn, ...options }: DiffOptions,
): Promise<Buffer> {
  const { folder } = run;
  const { records, state } = run.read();
  const from =
    checkpoint === undefined
      ? (state.revises?.baseTree ?? state.baseTree ?? state.checkpoints[0]?.ref)
      : findCheckpoint(state, checkpoint).ref;
  if (!from) throw new HatsError(`Run ${folder.id} was not in a git repository, so it saved no files to compare with.`);

  return withRunFiles({ folder, records, state }, { now, warn }, async ({ git, scratchpads }, to) => {
    if (!(await git.resolve(`${from}^{tree}`))) throw new HatsError(`git no longer has that checkpoint (${from}).`);
    const checkOutput = await listCheckOutput(git, state);
    const [before, after] = await Promise.all([removePaths(git, from, checkOutput), removePaths(git, to, checkOutput)]);
    return createPatch(git, before, after, { ...options, except: scratchpads });
  });
}
