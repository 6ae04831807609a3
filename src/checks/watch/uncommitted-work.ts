// Notices when a step throws away work that the user had not committed, and saves that work under a ref.
import { formatPathSafely, formatShortList, toOneLine } from '../../base/text.js';
import { isToolCache } from '../../engine/checks/check-output.js';
import { isEditUndone } from '../../engine/checks/undone-edits.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { type Git, splitNulFields } from '../../git/git.js';
import { statRepositoryPath } from '../../git/paths.js';
import { getPinRefsFolder, getSavedRefsFolder, writeOutsideGc } from '../../git/refs.js';
import { withScratchIndex } from '../../git/scratch-index.js';
import { stageEntries, type TreeChange, writeEmptyTree } from '../../git/trees.js';
import { type FileChange, listFileChanges, readBlobs } from './git-queries.js';

type RunState = Pick<State, 'run' | 'branch' | 'baseTree' | 'head' | 'checkOutput'>;

/** The user's changes to their last commit when the run began. A deletion is not among them, as it holds no content. */
export interface UncommittedWork {
  files: FileChange[];
  /** The staged versions that differ from the files. No snapshot holds these. */
  staged: FileChange[];
}

/** The snapshots of the files before and after a step. */
interface StepTrees {
  before: string;
  after: string;
  /** Whether git wrote its index in between. */
  gitWasUsed: boolean;
}

/** The terminal cuts a long notice short, and the command at its end must survive that. */
const MAX_PATHS_LISTED = 20;
const MAX_LIST_LENGTH = 1200;

const hasContent = ({ blob }: FileChange) => blob !== undefined;

/** Commits a tree of only `files`, and points the ref that `nameRef` chooses at the commit. Returns that ref. */
function saveFiles(git: Git, files: FileChange[], nameRef: (tree: string) => string): Promise<string> {
  const entries = files.flatMap(({ path, mode, blob }) => (blob ? [{ path, mode, object: blob }] : []));
  return withScratchIndex(async (index) => {
    const saved = await writeOutsideGc(git, async () => {
      await stageEntries(git, entries, index);
      const tree = await git.runTrimmed(['write-tree'], { index });
      const object = await git.createCommit(tree, undefined, 'hats: your uncommitted work');
      const ref = nameRef(tree);
      await git.run(['update-ref', ref, object]);
      return { ref, object };
    });
    return saved.ref;
  });
}

/**
 * Lists the user's uncommitted work. A run in its own worktree has none. With `isFirstStep`, the staged versions are
 * read from the index and given a ref. Later they are read from that ref, since an agent may have changed the index.
 */
export async function readUncommittedWork(
  { git }: Checkout,
  { run, branch, baseTree, head }: RunState,
  isFirstStep: boolean,
): Promise<UncommittedWork> {
  if (branch !== undefined || !baseTree || !head) return { files: [], staged: [] };
  const start = head.commit ?? (await writeEmptyTree(git));
  const stagedRef = `${getPinRefsFolder(run)}/staged`;
  const readSavedIndex = async () =>
    (await git.resolve(stagedRef)) ? listFileChanges(git, 'diff-tree', [start, stagedRef]) : [];
  const [files, index] = await Promise.all([
    listFileChanges(git, 'diff-tree', ['-M', start, baseTree]),
    isFirstStep ? listFileChanges(git, 'diff-index', ['--cached', start]) : readSavedIndex(),
  ]);
  const blobs = new Map(files.map(({ path, blob }) => [path, blob]));
  const staged = index.filter((entry) => hasContent(entry) && entry.blob !== blobs.get(entry.path));
  if (isFirstStep && staged.length > 0) await saveFiles(git, staged, () => stagedRef);
  return { files: files.filter(hasContent), staged };
}

function isFileOnDisk(git: Git, path: string): boolean {
  const stat = statRepositoryPath(git, path);
  return stat !== undefined && !stat.isDirectory();
}

/** Returns the user's files that `changes` deleted, or reset to their committed content. */
async function selectDiscarded(git: Git, files: FileChange[], changes: FileChange[], gitWasUsed: boolean) {
  const changeByPath = new Map(changes.map((change) => [change.oldPath, change]));
  const touched = files.flatMap((file) => {
    const change = changeByPath.get(file.path);
    return change ? [{ file, change }] : [];
  });
  const edited = touched.filter(({ file, change }) => file.oldBlob && change.blob && change.blob !== file.oldBlob);
  const readText = await readBlobs(
    git,
    edited.flatMap(({ file, change }) => [file.oldBlob, file.blob, change.oldBlob, change.blob]),
  );
  return touched.filter(({ file, change }) => {
    // A file also leaves the snapshots when a new rule in .gitignore matches it.
    if (change.blob === undefined) return !isFileOnDisk(git, file.path);
    if (change.blob === file.blob || file.oldBlob === undefined) return false;
    if (change.blob === file.oldBlob) return true;
    const isEditMissing = (blob?: string) =>
      isEditUndone(
        { committed: readText(file.oldBlob), edited: readText(file.blob), present: readText(blob) },
        gitWasUsed,
      );
    const isBinary = readText(file.blob).includes('\0');
    // An edit that was already undone before this step has been reported before.
    return !isBinary && isEditMissing(change.blob) && !isEditMissing(change.oldBlob);
  });
}

/** Returns the staged versions that the index no longer holds. */
async function selectUnstaged(git: Git, staged: FileChange[]): Promise<FileChange[]> {
  if (staged.length === 0) return [];
  const indexEntries = splitNulFields(await git.run(['ls-files', '--stage', '-z']));
  // Each entry is `MODE BLOB STAGE`, a tab and the path.
  const blobsInIndex = new Set(indexEntries.map((entry) => entry.split(' ')[1]));
  return staged.filter(({ blob }) => !blobsInIndex.has(blob));
}

/** Lists the objects that have been stashed, or committed on any branch, since `start`. */
async function listCommittedObjects(git: Git, start: string | undefined): Promise<Set<string | undefined>> {
  const revisions = ['--ignore-missing', '--branches', 'HEAD', 'refs/stash', ...(start ? [`^${start}`] : [])];
  return new Set((await git.run(['rev-list', '--objects', '--no-object-names', ...revisions, '--'])).split('\n'));
}

/**
 * Saves lost files under a ref, and returns a notice with the command that restores them. The ref holds only those
 * files, so the command needs no list of paths, and works in any folder and any shell.
 */
async function rescueFiles(
  git: Git,
  runId: string,
  kind: 'uncommitted' | 'staged',
  files: FileChange[],
): Promise<string[]> {
  if (files.length === 0) return [];
  const ref = await saveFiles(git, files, (tree) => `${getSavedRefsFolder(runId)}/${kind}-${tree.slice(0, 7)}`);
  const paths = files.map(({ path }) => formatPathSafely(path));
  const names = toOneLine(formatShortList(paths, MAX_PATHS_LISTED), MAX_LIST_LENGTH);
  const command = `git restore ${kind === 'staged' ? '--staged ' : ''}--overlay --source=${ref} -- :/`;
  return [
    `Your ${kind} work in ${names} was discarded during the run. This command puts back only those files, as they were when the run began: ${command}`,
  ];
}

/**
 * Saves the staged versions that committing `changes` will replace in the user's index, and returns a warning about
 * them. A version that is being committed, or that was only moved from another path, is not lost.
 */
export async function saveStagedVersions(git: Git, run: string, parent: string, changes: TreeChange[]) {
  const paths = new Set(changes.map(({ path }) => path));
  const kept = new Set<string | undefined>(changes.flatMap(({ object, oldObject }) => [object, oldObject]));
  const staged = await listFileChanges(git, 'diff-index', ['--cached', parent]);
  const replaced = staged.filter((entry) => hasContent(entry) && paths.has(entry.path) && !kept.has(entry.blob));
  if (replaced.length === 0) return undefined;
  const ref = await saveFiles(git, replaced, (tree) => `${getSavedRefsFolder(run)}/staged-${tree.slice(0, 7)}`);
  const names = formatShortList(replaced.map(({ path }) => formatPathSafely(path)));
  return `A commit replaced the staged version of ${names}. That version is saved as ${ref}.`;
}

/** Saves whatever part of `work` was discarded between two snapshots. Returns the notices for the user. */
export async function rescueDiscardedWork(
  { git, scratchpads }: Checkout,
  { run, head, checkOutput }: RunState,
  work: UncommittedWork,
  { before, after, gitWasUsed }: StepTrees,
): Promise<string[]> {
  const files = work.files.filter(
    ({ path }) => !scratchpads.includes(path) && !checkOutput.has(path) && !isToolCache(path),
  );
  if (files.length === 0 && work.staged.length === 0) return [];
  if (before === after && !gitWasUsed) return [];
  const changes = before === after ? [] : await listFileChanges(git, 'diff-tree', ['-M', before, after]);
  const discarded = await selectDiscarded(git, files, changes, gitWasUsed);
  // While the user's later version of a file survives, an earlier one that they staged is not lost work.
  const surviving = new Set(files.map(({ path }) => path));
  for (const { file } of discarded) surviving.delete(file.path);
  const atRisk = gitWasUsed ? work.staged.filter(({ path }) => !surviving.has(path)) : [];
  const unstaged = await selectUnstaged(git, atRisk);
  if (discarded.length === 0 && unstaged.length === 0) return [];

  // A version is not lost if it was committed, stashed, or moved to another path.
  const committed = await listCommittedObjects(git, head?.commit);
  const written = new Set(changes.map(({ blob }) => blob));
  const isKept = (blob?: string) => blob !== undefined && (committed.has(blob) || written.has(blob));
  const lost = discarded.filter(({ file, change }) => !isKept(file.blob) && !committed.has(change.oldBlob));
  const lostFiles = lost.map(({ file }) => file);
  const lostStaged = unstaged.filter(({ blob }) => !isKept(blob));
  return [
    ...(await rescueFiles(git, run, 'uncommitted', lostFiles)),
    ...(await rescueFiles(git, run, 'staged', lostStaged)),
  ];
}

/** Saves the work that a killed step discarded, and returns the notices. `present` is a snapshot of the files now. */
export async function rescueAfterCrash(checkout: Checkout, state: RunState, present: string): Promise<string[]> {
  const work = await readUncommittedWork(checkout, state, false);
  return rescueDiscardedWork(checkout, state, work, {
    before: state.baseTree ?? present,
    after: present,
    // Nothing watched the index during the killed step, so it may have been written.
    gitWasUsed: true,
  });
}
