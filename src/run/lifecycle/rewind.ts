// `hats rewind`: takes a run that is not live back to one of its checkpoints.

import { rmSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { readIfPresent, replaceFile } from '../../base/files.js';
import { fold, replay } from '../../engine/fold.js';
import type { Ending, Entry, JournalRecord } from '../../engine/records.js';
import type { Checkpoint, State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { listIgnoredByCommit } from '../../git/ignored.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { planRestore, type RestorePlan } from '../../git/restore.js';
import type { TreeChange } from '../../git/trees.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import { Supervisor } from '../../process/supervisor.js';
import { listLooseScratchpads, readExactFiles, saveCheckpoint } from '../actions/checkpoint.js';
import { openRunStore } from '../store/files.js';
import { ScratchpadKeeper } from '../store/scratchpads.js';
import type { RunClient } from '../store/storage.js';
import { findCheckpoint, withWorkspace } from '../workspace/inspect.js';
import { findLatestFiles } from '../workspace/latest-files.js';
import type { Workspace } from '../workspace/workspace.js';

export interface RewindResult {
  to: Checkpoint;
  /** The name of the new checkpoint that holds everything as it was before the rewind. */
  saved: string;
  changes: Pick<TreeChange, 'kind' | 'path'>[];
  /** Paths left alone, because restoring them would overwrite something that no checkpoint holds. */
  blocked: string[];
}

/** Saves the current state as a checkpoint, then restores the files, scratchpads and event queue of checkpoint `name`. */
export async function rewind(run: RunClient, name: string, warn: (text: string) => void): Promise<RewindResult> {
  const { folder } = run;
  const store = await openRunStore(folder, { directory: !run.read().state.branch });
  try {
    const state = store.load();
    const to = findCheckpoint(state, name);
    await Supervisor.terminateRun(folder.id);
    return await withWorkspace(folder, state, warn, async (workspace) => {
      if (to.ref && !(await requireCheckout(workspace).git.resolve(to.ref)))
        throw new HatsError(`git no longer has ${to.ref}, so nothing was changed.`);
      const scratchpads = new ScratchpadKeeper(folder, workspace.cwd, listScratchpadPaths(state.preset));
      scratchpads.takeOver({ resuming: true });
      const record = (entry: Entry, at = Date.now()) => {
        const stamped = stampEntry(entry, at);
        store.append([stamped]);
        fold(state, stamped);
      };
      // A crashed run is first recorded as ended, or the time since the crash would count as runtime.
      if (!state.ended)
        record({ type: 'run.ended', outcome: 'interrupted', reason: 'The run crashed.' }, state.updatedAt);
      const ending = await findRestoredEnding(workspace, run.read().records, to);
      const rewound = await restoreCheckpoint(workspace, state, to, record);
      record({ type: 'run.rewound', checkpoint: to.name, ending: rewound.blocked.length === 0 ? ending : undefined });
      scratchpads.backUp({ deletions: true });
      folder.makeLatest();
      return rewound;
    });
  } finally {
    store.close();
  }
}

/** The journal's lines begin with `type` and `at`, which makes them easier to read. */
function stampEntry(entry: Entry, at: number): JournalRecord {
  const leadingFields = { type: entry.type, at };
  return { ...leadingFields, ...entry };
}

/**
 * Returns the run's outcome and its reason if this rewind makes it complete again. That needs a checkpoint with exactly
 * the files that the run completed on, and no resume since.
 */
async function findRestoredEnding(
  { checkout }: Workspace,
  records: readonly JournalRecord[],
  to: Checkpoint,
): Promise<Ending | undefined> {
  const checkpointIndex = records.findIndex((record) => record.type === 'checkpoint.saved' && record.name === to.name);
  const stateAtCheckpoint = replay(records.slice(0, checkpointIndex));
  const { ended } = stateAtCheckpoint;
  const wasResumedSince = records.slice(checkpointIndex).some(({ type }) => type === 'run.resumed');
  if (ended?.outcome !== 'complete' || wasResumedSince) return undefined;
  if (!checkout) return ended;

  const endIndex = records.findLastIndex(({ type }) => type === 'run.ended');
  const filesAtEnd = findLatestFiles(records.slice(0, endIndex), stateAtCheckpoint);
  if (!filesAtEnd || !to.ref) return undefined;
  const treeAtEnd = await checkout.git.resolve(`${filesAtEnd}^{tree}`);
  const restoredTree = await checkout.git.resolve(`${to.ref}^{tree}`);
  return treeAtEnd && treeAtEnd === restoredTree ? ended : undefined;
}

/** Plans the changes from `currentTree` to `ref`. Files that were ignored at `ref` are kept, even if they no longer are. */
async function planRewind(checkout: Checkout, currentTree: string, ref: string): Promise<RestorePlan> {
  const { git, scratchpads, bytes } = checkout;
  const ignoredPaths = await listIgnoredByCommit(git, ref, currentTree);
  const sparedPaths = new Set(ignoredPaths.filter((path) => !scratchpads.includes(path)));
  const target = await readExactFiles(checkout, ref);
  if (!target) return planRestore(git, currentTree, ref, sparedPaths);

  const current = await bytes.apply(currentTree, await recordExactBytes(checkout, currentTree));
  const { changes, blocked } = await planRestore(git, current.tree, target.tree, sparedPaths);
  return { blocked, changes: changes.map((change) => ({ ...change, verbatim: !target.filtered.has(change.path) })) };
}

/** Records the bytes on disk of the files that git converts. Returns undefined if git converts none. */
async function recordExactBytes({ bytes }: Checkout, tree: string): Promise<string | undefined> {
  return (await bytes.isRecordNeeded()) ? bytes.record(tree) : undefined;
}

async function restoreCheckpoint(
  workspace: Workspace,
  state: State,
  to: Checkpoint,
  record: (entry: Entry) => void,
): Promise<RewindResult> {
  const { checkout } = workspace;
  const { ref } = to;
  // `checkout.write` may plan more than once, and the same files need only one checkpoint.
  const checkpointNames = new Map<string, string>();
  const saveCurrentFiles = async (tree: string | undefined) => {
    const exactBytes = checkout && tree ? await recordExactBytes(checkout, tree) : undefined;
    const key = `${tree} ${exactBytes}`;
    const existingName = checkpointNames.get(key);
    if (existingName) return existingName;
    const fact = await saveCheckpoint(workspace, state, 'before-rewind', tree);
    record(fact);
    checkpointNames.set(key, fact.name);
    return fact.name;
  };

  if (!checkout || !ref) {
    const saved = await saveCurrentFiles(await checkout?.snapshot());
    // This checkpoint was saved without git, so it has a copy of every scratchpad.
    restoreLooseScratchpads({ ...workspace, checkout: undefined }, state, to);
    return { to, saved, blocked: [], changes: [] };
  }
  const { saved, changes, blocked } = await checkout.write(async (currentTree) => ({
    saved: await saveCurrentFiles(currentTree),
    ...(await planRewind(checkout, currentTree, ref)),
  }));
  restoreLooseScratchpads(workspace, state, to);
  return { to, saved, blocked, changes: changes.map(({ kind, path }) => ({ kind, path })) };
}

function restoreLooseScratchpads(workspace: Workspace, state: State, checkpoint: Checkpoint): void {
  for (const { path, copy } of listLooseScratchpads(workspace, state, checkpoint.name)) {
    const bytes = readIfPresent(copy);
    if (bytes) replaceFile(path, bytes);
    else rmSync(path, { force: true });
  }
}
