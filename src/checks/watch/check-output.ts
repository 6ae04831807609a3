// Keeps track of the untracked files that checks write, and leaves them out of the run's work.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { explain } from '../../base/errors.js';
import { isKnownOutput, isToolCache } from '../../engine/checks/check-output.js';
import type { State } from '../../engine/state.js';
import { fields, type Git, joinFields } from '../../git/git.js';
import { isPackageList } from '../../git/lock-files.js';
import { statOf } from '../../git/paths.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { type Change, changesBetween } from '../../git/trees.js';
import type { WatchContext } from './context.js';

/** Returns those of `paths` that are not in `commit`. */
async function selectUntracked(git: Git, paths: string[], commit = 'HEAD'): Promise<string[]> {
  if (paths.length === 0) return [];
  const tracked = new Set(fields(await git.run(['ls-tree', '-rz', '--name-only', commit], { allow: [128] })));
  return paths.filter((path) => !tracked.has(path));
}

const selectUnrecorded = ({ checkOutput }: Pick<State, 'checkOutput'>, changes: Change[]) =>
  changes.filter(({ kind, path }) => kind !== 'deleted' && !checkOutput.has(path));

async function recordOutput(run: WatchContext, changes: Change[]): Promise<void> {
  const { git, scratchpads } = requireCheckout(run);
  const written = selectUnrecorded(run.state, changes).map(({ path }) => path);
  const paths = (await selectUntracked(git, written)).filter((path) => !scratchpads.includes(path));
  if (paths.length > 0) run.record({ type: 'output.found', paths });
}

/** Calls `record` with the changes since the run began. A failure costs only the knowledge of what a check wrote. */
async function examineFiles(run: WatchContext, record: (changes: Change[], git: Git, base: string) => Promise<void>) {
  const { checkout, state } = run;
  if (!checkout || !state.baseTree) return;
  try {
    const changes = await changesBetween(checkout.git, state.baseTree, await checkout.snapshot());
    await record(selectUnrecorded(state, changes), checkout.git, state.baseTree);
  } catch (error) {
    run.warn(`hats cannot tell which files the check wrote. ${explain(error)}`);
  }
}

function isCacheOrReport(run: WatchContext, { path }: Change): boolean {
  const { testReport } = run.state.preset.loop;
  return isKnownOutput(path, testReport && requireCheckout(run).git.listed(testReport));
}

/**
 * No step has run before the baseline, so every new file is its output, though a lock file still belongs in a commit.
 * A file that it only rewrote may be the user's own, unless it is a known cache or report left by an earlier check.
 */
export function recordBaselineOutput(run: WatchContext): Promise<void> {
  const isOutput = (change: Change) =>
    change.kind === 'added' ? !isPackageList(change.path) : isCacheOrReport(run, change);
  return examineFiles(run, (changes) => recordOutput(run, changes.filter(isOutput)));
}

/**
 * Records the known caches and reports that a gate wrote. `work` is the tree that the step left. Comparing with that,
 * and not with the files just before the gate, also finds what an earlier attempt at the gate wrote before a crash.
 */
export function recordGateOutput(run: WatchContext, work: string | undefined): Promise<void> {
  return examineFiles(run, async (changes, git, base) => {
    const known = changes.filter((change) => isCacheOrReport(run, change));
    if (known.length === 0 || !work) return;
    const editedBySteps = new Set((await changesBetween(git, base, work)).map(({ path }) => path));
    await recordOutput(
      run,
      known.filter(({ path }) => isToolCache(path) || !editedBySteps.has(path)),
    );
  });
}

/** Records the caches among `changes`, which tools also write when an agent runs the tests itself. */
export function recordToolCaches(run: WatchContext, changes: Change[]): Promise<void> {
  return recordOutput(
    run,
    changes.filter(({ path }) => isToolCache(path)),
  );
}

/** Lists the recorded output that becomes work if a step edits it, as git lists paths. */
const listEditableOutput = ({ checkOutput }: Pick<State, 'checkOutput'>) =>
  [...checkOutput].filter((path) => !isToolCache(path));

function recordEdited({ record }: WatchContext, paths: string[]): void {
  if (paths.length > 0) record({ type: 'output.edited', paths });
}

/** Makes the output that a step edited between two trees part of the work. */
export async function recordEditedOutput(run: WatchContext, before: string, after: string): Promise<void> {
  const output = new Set(listEditableOutput(run.state));
  if (output.size === 0) return;
  const changes = await changesBetween(requireCheckout(run).git, before, after);
  recordEdited(
    run,
    changes.filter(({ kind, path }) => kind !== 'deleted' && output.has(path)).map(({ path }) => path),
  );
}

/** Does the same for a step that began at `time` and was killed. The journal has no trees for it, so file times decide. */
export function recordOutputEditedSince(run: WatchContext, time: number): void {
  const { git } = requireCheckout(run);
  recordEdited(
    run,
    listEditableOutput(run.state).filter((path) => (statOf(git, path)?.ctimeMs ?? 0) >= time),
  );
}

/** Lists the output to leave out, as git lists paths. What an agent has itself committed is delivered, so it stays. */
export function listCheckOutput(git: Git, { checkOutput, branch }: Pick<State, 'checkOutput' | 'branch'>) {
  return selectUntracked(git, [...checkOutput], branch && `refs/heads/${branch}`);
}

/** Returns `tree` without the files at `paths`. */
export async function removePaths(git: Git, tree: string, paths: string[]): Promise<string> {
  if (paths.length === 0) return tree;
  const folder = mkdtempSync(join(tmpdir(), 'hats-'));
  const index = join(folder, 'index');
  try {
    await git.run(['read-tree', tree], { index });
    await git.run(['update-index', '--force-remove', '-z', '--stdin'], { index, input: joinFields(paths) });
    return await git.line(['write-tree'], { index });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
