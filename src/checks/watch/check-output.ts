// Tracks the untracked files that checks write, such as caches and reports, and leaves them out of the run's work.
import { explainError } from '../../base/errors.js';
import { isKnownOutput, isToolCache } from '../../engine/checks/check-output.js';
import type { State } from '../../engine/state.js';
import { type Git, joinNulFields, splitNulFields } from '../../git/git.js';
import { isPackageList } from '../../git/lock-files.js';
import { statRepositoryPath } from '../../git/paths.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { withScratchIndex } from '../../git/scratch-index.js';
import { diffTrees, type TreeChange } from '../../git/trees.js';
import type { WatchContext } from './context.js';

/** Returns those of `paths` that are not in `commit`. If it does not exist (git exits with 128), returns all. */
async function selectUntracked(git: Git, paths: string[], commit = 'HEAD'): Promise<string[]> {
  if (paths.length === 0) return [];
  const tracked = new Set(
    splitNulFields(await git.run(['ls-tree', '-rz', '--name-only', commit], { allowedExitCodes: [128] })),
  );
  return paths.filter((path) => !tracked.has(path));
}

const selectUnrecorded = ({ checkOutput }: Pick<State, 'checkOutput'>, changes: TreeChange[]) =>
  changes.filter(({ kind, path }) => kind !== 'deleted' && !checkOutput.has(path));

async function recordOutput(run: WatchContext, changes: TreeChange[]): Promise<void> {
  const { git, scratchpads } = requireCheckout(run);
  const written = selectUnrecorded(run.state, changes).map(({ path }) => path);
  const paths = (await selectUntracked(git, written)).filter((path) => !scratchpads.includes(path));
  if (paths.length > 0) run.record({ type: 'output.found', paths });
}

/**
 * Calls `examine` with the changes since the run began that are not yet known to be output. A failure is only a
 * warning, because its one effect is that a check's output counts as work.
 */
async function examineNewChanges(
  run: WatchContext,
  examine: (changes: TreeChange[], git: Git, baseTree: string) => Promise<void>,
): Promise<void> {
  const { checkout, state } = run;
  if (!checkout || !state.baseTree) return;
  try {
    const changes = await diffTrees(checkout.git, state.baseTree, await checkout.snapshot());
    await examine(selectUnrecorded(state, changes), checkout.git, state.baseTree);
  } catch (error) {
    run.warn(`hats cannot tell which files the check wrote. ${explainError(error)}`);
  }
}

function isCacheOrReport(run: WatchContext, { path }: TreeChange): boolean {
  const { testReport } = run.state.preset.loop;
  return isKnownOutput(path, testReport && requireCheckout(run).git.toRepositoryPath(testReport));
}

/**
 * Records what the baseline wrote, which is the run of the check before the first step. No agent has run yet, so every
 * new file is output, except a lock file, which belongs in a commit. A file that the check only rewrote may be the
 * user's own, so it counts only if it is a known cache or report.
 */
export function recordBaselineOutput(run: WatchContext): Promise<void> {
  const isOutput = (change: TreeChange) =>
    change.kind === 'added' ? !isPackageList(change.path) : isCacheOrReport(run, change);
  return examineNewChanges(run, (changes) => recordOutput(run, changes.filter(isOutput)));
}

/**
 * Records the known caches and reports that a gate wrote. `stepTree` is the tree that the step left. Comparing with it,
 * and not with the files just before the gate, also finds what an earlier attempt at the gate wrote before a crash.
 */
export function recordGateOutput(run: WatchContext, stepTree: string | undefined): Promise<void> {
  return examineNewChanges(run, async (changes, git, baseTree) => {
    const cachesAndReports = changes.filter((change) => isCacheOrReport(run, change));
    if (cachesAndReports.length === 0 || !stepTree) return;
    const editedBySteps = new Set((await diffTrees(git, baseTree, stepTree)).map(({ path }) => path));
    const output = cachesAndReports.filter(({ path }) => isToolCache(path) || !editedBySteps.has(path));
    await recordOutput(run, output);
  });
}

/** Records the caches among `changes`, which tools also write when an agent runs the tests itself. */
export function recordToolCaches(run: WatchContext, changes: TreeChange[]): Promise<void> {
  const caches = changes.filter(({ path }) => isToolCache(path));
  return recordOutput(run, caches);
}

/** Lists the recorded output that becomes work if a step edits it. Paths start at the top of the repository. */
const listEditableOutput = ({ checkOutput }: Pick<State, 'checkOutput'>) =>
  [...checkOutput].filter((path) => !isToolCache(path));

function recordEdited({ record }: WatchContext, paths: string[]): void {
  if (paths.length > 0) record({ type: 'output.edited', paths });
}

/** Makes the output that a step edited between two trees part of the work. */
export async function recordEditedOutput(run: WatchContext, before: string, after: string): Promise<void> {
  const output = new Set(listEditableOutput(run.state));
  if (output.size === 0) return;
  const changes = await diffTrees(requireCheckout(run).git, before, after);
  const editedPaths = changes
    .filter(({ kind, path }) => kind !== 'deleted' && output.has(path))
    .map(({ path }) => path);
  recordEdited(run, editedPaths);
}

/**
 * Makes the output that a killed step edited part of the work. The journal has no trees for such a step, so a file
 * counts as edited if it has changed since `time`, when the step began.
 */
export function recordOutputEditedSince(run: WatchContext, time: number): void {
  const { git } = requireCheckout(run);
  const editedPaths = listEditableOutput(run.state).filter(
    (path) => (statRepositoryPath(git, path)?.ctimeMs ?? 0) >= time,
  );
  recordEdited(run, editedPaths);
}

/**
 * Lists the output to leave out, by its path from the top of the repository. A file that an agent has committed stays
 * part of the work.
 */
export function listCheckOutput(git: Git, { checkOutput, branch }: Pick<State, 'checkOutput' | 'branch'>) {
  return selectUntracked(git, [...checkOutput], branch && `refs/heads/${branch}`);
}

/** Returns `tree` without the files at `paths`. */
export async function removePaths(git: Git, tree: string, paths: string[]): Promise<string> {
  if (paths.length === 0) return tree;
  return withScratchIndex(async (index) => {
    await git.run(['read-tree', tree], { index });
    await git.run(['update-index', '--force-remove', '-z', '--stdin'], { index, input: joinNulFields(paths) });
    return git.runTrimmed(['write-tree'], { index });
  });
}
