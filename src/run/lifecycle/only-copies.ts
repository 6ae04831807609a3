// Before a run's refs are deleted, finds the work of which they hold the only copy, and saves it under a lasting ref.
import { rescueAfterCrash } from '../../checks/watch/uncommitted-work.js';
import { findUnwatchedStep } from '../../engine/fold.js';
import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { type Git, getRunRefsFolder, splitNulFields } from '../../git/git.js';
import { getSavedRefsFolder, saveCommit } from '../../git/refs.js';
import { diffTrees, type TreeChange, writeEmptyTree } from '../../git/trees.js';
import { discardsWork } from '../../preset/agents.js';

/** Snapshots of the files before and after one step. */
interface StepWork {
  step: number;
  before: string;
  after: string;
}

/** The refs that outlast every run. */
const LASTING_REFS = [
  '--branches',
  '--tags',
  '--remotes',
  'HEAD',
  'refs/stash',
  '--glob=refs/hats/left-over',
  '--glob=refs/hats/saved',
];

/** Lists the files that were added or changed between two snapshots, and that count as work. */
type ListWork = (from: string, to: string) => Promise<TreeChange[]>;

/** Returns the refs that it created. `checkout` is the user's own. */
export async function saveOnlyCopies(
  checkout: Checkout,
  state: State,
  records: readonly JournalRecord[],
): Promise<string[]> {
  const { git } = checkout;
  const deliveredFiles = await listFiles(git, await findDeliveredWork(checkout, state));
  // An object is safe if the user will still have it once the run's refs are deleted.
  const safeObjects = new Set([...deliveredFiles.values(), ...(await listLastingObjects(git, state.head?.commit))]);
  const isWork = ({ path, kind, submodule }: TreeChange) =>
    kind !== 'deleted' && !submodule && !checkout.scratchpads.includes(path) && !state.checkOutput.has(path);
  const listWork: ListWork = async (from, to) => (await diffTrees(git, from, to)).filter(isWork);

  const savedRefs: string[] = [];
  const save = async (name: string, createCommit: () => Promise<string>) => {
    savedRefs.push(await saveCommit(git, getSavedRefsFolder(state.run), name, createCommit));
  };
  const lostSteps = await findLostSteps(await listStepWork(git, state, records), listWork, deliveredFiles, safeObjects);
  if (lostSteps.length > 0) await save('steps', () => commitSteps(git, lostSteps));

  const hasUnsafeWork = async (ref: string) => {
    const parent = (await git.resolve(`${ref}^`)) ?? (await writeEmptyTree(git));
    return (await listWork(parent, ref)).some(({ object }) => !safeObjects.has(object));
  };
  for (const ref of await git.listRefs(getRunRefsFolder(state.run))) {
    const name = ref.slice(getRunRefsFolder(state.run).length + 1);
    const mayBeOnlyCopy =
      name.startsWith('before-rewind') || (name.startsWith('work/interrupted') && state.ended?.outcome !== 'complete');
    // These refs hold commits that were made in the sandbox and could not be imported, so they are always saved.
    const isFromSandbox = name.startsWith('sandbox/');
    if (isFromSandbox || (mayBeOnlyCopy && (await hasUnsafeWork(ref)))) await save(name, async () => ref);
  }
  return savedRefs;
}

/** Returns the commit or tree in which the user has the run's result. With `--commit`, uncommitted files do not count. */
function findDeliveredWork(checkout: Checkout, { branch, overrides }: State): Promise<string | undefined> {
  if (branch) return checkout.git.resolve(`refs/heads/${branch}`);
  if (overrides.commit) return checkout.git.resolve('HEAD^{commit}');
  return checkout.snapshot();
}

/**
 * Returns the steps whose last version of some file would be lost with the run's refs. A version is lost if it exists
 * nowhere else, and the file is gone or was reverted. A file that someone has edited further still has the step's work.
 */
async function findLostSteps(
  steps: StepWork[],
  listWork: ListWork,
  deliveredFiles: Map<string, string>,
  safeObjects: Set<string>,
): Promise<StepWork[]> {
  const lastVersions = new Map<string, { object: string; work: StepWork }>();
  const replacedVersions = new Set<string>();
  for (const work of steps) {
    for (const { path, object } of await listWork(work.before, work.after)) lastVersions.set(path, { object, work });
    // The reversed diff lists the versions that the step replaced.
    for (const { object } of await listWork(work.after, work.before)) replacedVersions.add(object);
  }
  const lostSteps = new Set<StepWork>();
  for (const [path, { object, work }] of lastVersions) {
    const delivered = deliveredFiles.get(path);
    const isGoneOrReverted = delivered === undefined || replacedVersions.has(delivered);
    if (isGoneOrReverted && !safeObjects.has(object)) lostSteps.add(work);
  }
  return [...lostSteps].sort((a, b) => a.step - b.step);
}

/**
 * A step that was killed and never resumed may have discarded the user's uncommitted work. This saves such work, and
 * returns the notices that a resume would have given.
 */
export async function rescueFromKilledStep(checkout: Checkout, state: State): Promise<string[]> {
  const wasKilled = state.killedStepAt !== undefined || findUnwatchedStep(state) !== undefined;
  return wasKilled && !state.branch ? rescueAfterCrash(checkout, state, await checkout.snapshot()) : [];
}

/** Maps each path of a tree or commit to its blob. */
async function listFiles(git: Git, tree: string | undefined): Promise<Map<string, string>> {
  const entries = tree ? splitNulFields(await git.run(['ls-tree', '-rz', '--full-tree', tree])) : [];
  // Each entry is `<mode> <type> <object>\t<path>`.
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf('\t') + 1), entry.split(/[ \t]/, 3)[2] ?? '']));
}

/** Lists the files of the run's first commit, and every object that has reached a lasting ref since. */
async function listLastingObjects(git: Git, firstCommit: string | undefined): Promise<string[]> {
  const start = firstCommit && (await git.resolve(`${firstCommit}^{commit}`));
  const range = [...LASTING_REFS, ...(start ? [`^${start}`] : [])];
  const newObjects = await git.runTrimmed([
    'rev-list',
    '--objects',
    '--no-object-names',
    '--ignore-missing',
    ...range,
    '--',
  ]);
  return [...(await listFiles(git, start)).values(), ...newObjects.split('\n')];
}

/** Lists the successful steps that changed files, apart from those whose work is discarded by design. */
async function listStepWork(git: Git, { preset }: State, records: readonly JournalRecord[]): Promise<StepWork[]> {
  const discardedSteps = new Set<number>();
  const steps: StepWork[] = [];
  for (const record of records) {
    if (record.type === 'step.started' && discardsWork(preset, record.hat)) discardedSteps.add(record.step);
    if (record.type === 'step.finished' && record.status === 'ok' && record.trees)
      steps.push({ step: record.step, ...record.trees });
  }
  const changed = steps.filter(({ step, before, after }) => before !== after && !discardedSteps.has(step));
  // A run of an earlier release may name trees that a gc has deleted.
  const input = changed.map(({ before, after }) => `${before}\n${after}\n`).join('');
  const report = await git.run(['cat-file', '--batch-check'], { input });
  return changed.filter(({ before, after }) => [before, after].every((name) => !report.includes(`${name} missing`)));
}

/** Chains two commits for each step, so that `git log -p` shows what the step changed. */
async function commitSteps(git: Git, steps: StepWork[]): Promise<string> {
  let tip = '';
  for (const { step, before, after } of steps) {
    tip = await git.createCommit(`${before}^{tree}`, tip || undefined, `hats: the files before step ${step}`);
    tip = await git.createCommit(`${after}^{tree}`, tip, `hats: the work of step ${step}`);
  }
  return tip;
}
