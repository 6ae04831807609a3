import { rmSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import { readIfPresent, replaceFile } from '../../base/files.js';
import { fold, replay } from '../../engine/fold.js';
import type { Entry, JournalRecord } from '../../engine/records.js';
import type { Checkpoint, State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { ignoredAt } from '../../git/ignored.js';
import { planRestoration, type Restoration } from '../../git/restore.js';
import type { Change } from '../../git/trees.js';
import { scratchpadsOf } from '../../memory/scratchpad.js';
import { Supervisor } from '../../process/supervisor.js';
import { exactFilesOf, looseScratchpads, saveCheckpoint } from '../actions/checkpoint.js';
import { checkoutOf } from '../actions/context.js';
import { findCheckpoint, withWorkspace } from '../client/inspect.js';
import { latestFiles } from '../client/latest-files.js';
import { openRunStore } from '../store/files.js';
import { ScratchpadKeeper } from '../store/scratchpads.js';
import type { RunClient } from '../store/storage.js';
import type { Workspace } from '../workspace/workspace.js';

export interface Rewound {
  to: Checkpoint;
  /** The checkpoint that holds everything as it was before. */
  saved: string;
  changes: Pick<Change, 'kind' | 'path'>[];
  /** Paths left alone, because something that no checkpoint holds is in their place. */
  blocked: string[];
}

/** Saves the present, then brings back the files, scratchpads and queue of a checkpoint. */
export async function rewind(run: RunClient, name: string, warn: (text: string) => void): Promise<Rewound> {
  const { folder } = run;
  const store = await openRunStore(folder, { directory: !run.read().state.branch });
  try {
    const state = store.load();
    const to = findCheckpoint(state, name);
    await Supervisor.terminateRun(folder.id);
    return await withWorkspace(folder, state, warn, async (workspace) => {
      if (to.ref && !(await checkoutOf(workspace).git.resolve(to.ref)))
        throw new HatsError(`git no longer has ${to.ref}, so nothing was changed.`);
      const scratchpads = new ScratchpadKeeper(folder, workspace.cwd, scratchpadsOf(state.preset));
      scratchpads.adopt({ resuming: true });
      const record = (entry: Entry, at = Date.now()) => {
        const stamped = Object.assign({ type: entry.type, at }, entry);
        store.append([stamped]);
        fold(state, stamped);
      };
      // With no ending, the time since a crash would count as runtime.
      if (!state.ended)
        record({ type: 'run.ended', outcome: 'interrupted', reason: 'The run crashed.' }, state.updatedAt);
      const ending = await endingRestored(workspace, run.read().records, to);
      const rewound = await bringBack(workspace, state, to, record);
      record({ type: 'run.rewound', checkpoint: to.name, ending: rewound.blocked.length === 0 ? ending : undefined });
      scratchpads.mirror({ deletions: true });
      folder.makeLatest();
      return rewound;
    });
  } finally {
    store.close();
  }
}

/** A run is complete again only with the very files that it ended on, and only if it has done nothing since. */
async function endingRestored({ checkout }: Workspace, records: readonly JournalRecord[], to: Checkpoint) {
  const savedAt = records.findIndex((record) => record.type === 'checkpoint.saved' && record.name === to.name);
  const then = replay(records.slice(0, savedAt));
  if (then.ended?.outcome !== 'complete' || records.slice(savedAt).some(({ type }) => type === 'run.resumed'))
    return undefined;
  if (!checkout) return then.ended;
  const names = [
    latestFiles(
      records.slice(
        0,
        records.findLastIndex(({ type }) => type === 'run.ended'),
      ),
      then,
    ),
    to.ref,
  ];
  const [ended, restored] = await Promise.all(names.map((name) => name && checkout.git.resolve(`${name}^{tree}`)));
  return ended && ended === restored ? then.ended : undefined;
}

/** What the checkpoint ignored is not deleted, whatever has become of .gitignore since. */
async function wayBack(checkout: Checkout, present: string, ref: string): Promise<Restoration> {
  const { git, scratchpads, bytes } = checkout;
  const ignored = await ignoredAt(git, ref, present);
  const spared = new Set(ignored.filter((path) => !scratchpads.includes(path)));
  const wanted = await exactFilesOf(checkout, ref);
  if (!wanted) return planRestoration(git, present, ref, spared);
  const { tree } = await bytes.apply(present, await recordOf(checkout, present));
  const { changes, blocked } = await planRestoration(git, tree, wanted.tree, spared);
  return { blocked, changes: changes.map((change) => ({ ...change, verbatim: !wanted.filtered.has(change.path) })) };
}

async function recordOf({ bytes }: Checkout, present: string): Promise<string | undefined> {
  return (await bytes.needRecording()) ? bytes.record(present) : undefined;
}

async function bringBack(
  workspace: Workspace,
  state: State,
  to: Checkpoint,
  record: (entry: Entry) => void,
): Promise<Rewound> {
  const { checkout } = workspace;
  const { ref } = to;
  const savedAs = new Map<string, string>();
  const save = async (tree?: string) => {
    const files = `${tree} ${checkout && tree && (await recordOf(checkout, tree))}`;
    const known = savedAs.get(files);
    if (known) return known;
    const saved = await saveCheckpoint(workspace, state, 'before-rewind', tree);
    record(saved);
    savedAs.set(files, saved.name);
    return saved.name;
  };
  const { saved, changes, blocked } =
    checkout && ref
      ? await checkout.write(async (present) => ({
          saved: await save(present),
          ...(await wayBack(checkout, present, ref)),
        }))
      : { saved: await save(await checkout?.snapshot()), changes: [], blocked: [] };

  for (const { path, copy } of looseScratchpads(
    ref ? workspace : { ...workspace, checkout: undefined },
    state,
    to.name,
  )) {
    const bytes = readIfPresent(copy);
    if (bytes) replaceFile(path, bytes);
    else rmSync(path, { force: true });
  }
  return { to, saved, blocked, changes: changes.map(({ kind, path }) => ({ kind, path })) };
}
