import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { listSome } from '../../base/text.js';
import { listCheckOutput, removePaths } from '../../checks/watch/check-output.js';
import type { JournalRecord } from '../../engine/records.js';
import type { Checkpoint, State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import type { GitOptions } from '../../git/git.js';
import { patchBetween } from '../../git/trees.js';
import type { RunFolder } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';
import { placeOf } from '../workspace/place.js';
import { checkoutOf, openWorkspace, type Workspace, type WorkspaceOptions } from '../workspace/workspace.js';
import { finalFiles } from './latest-files.js';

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
  const distance = ({ iteration }: Checkpoint) => Math.abs(iteration - Number(name));
  const [nearest] = /^\d+$/.test(name) ? checkpoints.toSorted((a, b) => distance(a) - distance(b)) : [];
  throw new HatsError(
    `Run ${run} has no checkpoint "${name}". ${nearest ? `The nearest is ${nearest.name}. ` : ''}${names ? `It has: ${names}.` : 'It has none: see checkpoint_interval.'}`,
  );
}

export interface PastRun {
  folder: RunFolder;
  records: readonly JournalRecord[];
  state: State;
}

export interface DiffOptions extends Pick<GitOptions, 'onOutput'> {
  /** Default: the start of the run. */
  checkpoint?: string;
  stat?: boolean;
  /** Up to the present files, even if the run has ended. */
  now?: boolean;
  warn(text: string): void;
}

/** Opens the run's repository, and finds its files: at its end if it has one, unless `now` is set. */
export function withFiles<T>(
  { folder, records, state }: PastRun,
  { now, warn }: Pick<DiffOptions, 'now' | 'warn'>,
  action: (checkout: Checkout, files: string) => Promise<T>,
): Promise<T> {
  // Once a run's own worktree is gone, its branch has the files.
  const onBranch = state.branch !== undefined && !existsSync(placeOf(folder, state, process.env).own);
  const final = now ? undefined : finalFiles(records, state);
  return withWorkspace(folder, { ...state, branch: onBranch ? undefined : state.branch }, warn, async (workspace) => {
    const checkout = checkoutOf(workspace);
    const saved = final && (await checkout.git.resolve(`${final}^{tree}`));
    return action(checkout, saved || (onBranch ? `refs/heads/${state.branch}` : await checkout.snapshot()));
  });
}

/** What has changed since a checkpoint, apart from scratchpads and the output of checks. */
export async function diffSince(run: RunClient, { checkpoint, now, warn, ...options }: DiffOptions): Promise<Buffer> {
  const [{ folder }, { records, state }] = [run, run.read()];
  const from =
    checkpoint === undefined
      ? (state.revises?.baseTree ?? state.baseTree ?? state.checkpoints[0]?.ref)
      : findCheckpoint(state, checkpoint).ref;
  if (!from) throw new HatsError(`Run ${folder.id} was not in a git repository, so it saved no files to compare with.`);

  return withFiles({ folder, records, state }, { now, warn }, async ({ git, scratchpads }, to) => {
    if (!(await git.resolve(`${from}^{tree}`))) throw new HatsError(`git no longer has that checkpoint (${from}).`);
    const output = await listCheckOutput(git, state);
    const [before, after] = await Promise.all([removePaths(git, from, output), removePaths(git, to, output)]);
    return patchBetween(git, before, after, { ...options, except: scratchpads });
  });
}
