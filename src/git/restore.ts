// Changes the files of a work tree from one snapshot to another, without losing any file that no snapshot contains.
import {
  chmodSync,
  constants,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { join, posix } from 'node:path';
import { getErrorCode } from '../base/errors.js';
import { decodeLossless, encodeLossless } from '../base/lossless-utf8.js';
import { type Git, joinNulFields } from './git.js';
import { DiskSpellings, foldCase, isDiskCaseInsensitive, renameToMatchCase } from './letter-case.js';
import { keepLineEndings } from './line-endings.js';
import { isTouchedSince, listParentFolders, statRepositoryPath } from './paths.js';
import { stageEntries as addToIndex, diffTrees, type TreeChange } from './trees.js';
import { writeBlobs } from './write-blobs.js';

const SYMLINK_MODE = '120000';
const EXECUTABLE_MODE = '100755';

export interface FileWrite extends TreeChange {
  /** The object holds the file's exact bytes, so git must not convert it. */
  verbatim?: boolean;
  /** The path of a file whose line endings a newly added file should get. */
  lineEndingsModel?: Buffer;
}

/** The writes that take a work tree from one snapshot to another. */
export interface RestorePlan {
  changes: FileWrite[];
  /** The paths that are not written, because a file that no snapshot contains is in the way. */
  blocked: string[];
}

const selectPaths = (changes: TreeChange[], wanted: TreeChange['kind']) =>
  changes.filter(({ kind }) => kind === wanted).map(({ path }) => path);

/**
 * Works out the writes that lead from the snapshot `current`, which must match the work tree now, to `target`.
 * Submodules are left alone, and no path in `spared` is deleted.
 */
export async function planRestore(
  git: Git,
  current: string,
  target: string,
  spared = new Set<string>(),
): Promise<RestorePlan> {
  const differences = await diffTrees(git, current, target);
  const isCaseInsensitive = isDiskCaseInsensitive(git);
  const toKey = isCaseInsensitive ? foldCase : (path: string) => path;
  const addedKeys = new Set(selectPaths(differences, 'added').map(toKey));
  const spellings = new DiskSpellings(git);
  // A tree can hold both `README` and `readme`. Deleting the name that the disk lacks would delete the other file.
  const isAnotherFile = (path: string) =>
    isCaseInsensitive && posix.basename(spellings.lookUp(path)) !== posix.basename(path);
  const isSkipped = ({ submodule, kind, path }: TreeChange) => {
    if (submodule) return true;
    // A rename that only changes letter case appears as a deletion and an addition. That deletion is never skipped.
    if (kind !== 'deleted' || addedKeys.has(toKey(path))) return false;
    return spared.has(path) || isAnotherFile(path);
  };
  const needed = differences.filter((change) => !isSkipped(change));
  const deletedKeys = new Set(selectPaths(needed, 'deleted').map(toKey));
  // Says whether a file at or under `path` would remain after the planned deletions, so that a write would destroy it.
  const hasUnsavedFiles = (path: string): boolean => {
    const stat = statRepositoryPath(git, path);
    if (!stat?.isDirectory()) return stat !== undefined && !deletedKeys.has(toKey(path));
    return readdirSync(git.toDiskPath(path), 'buffer').some((name) =>
      hasUnsavedFiles(`${path}/${decodeLossless(name)}`),
    );
  };
  const isBlocked = ({ kind, path }: TreeChange) => {
    if (kind !== 'added') return false;
    // A file may be standing where the new path needs a folder.
    const obstacle = listParentFolders(path).find((parent) => statRepositoryPath(git, parent)?.isDirectory() === false);
    return hasUnsavedFiles(obstacle ?? path);
  };
  const blocked = new Set(needed.filter(isBlocked));
  return {
    changes: needed.filter((change) => !blocked.has(change)),
    blocked: [...blocked].map(({ path }) => path),
  };
}

/**
 * Applies the changes. Each file is written under the folder `stage` and then moved into place, so a crash never leaves
 * a partly written file.
 * Writes nothing, and returns false, if someone has touched one of the files since `snapshotAt`.
 */
export async function applyRestorePlan(
  git: Git,
  changes: FileWrite[],
  { stage, snapshotAt }: { stage: string; snapshotAt: number },
): Promise<boolean> {
  const writes = changes.filter(({ kind }) => kind !== 'deleted');
  rmSync(stage, { recursive: true, force: true });
  mkdirSync(stage, { recursive: true });
  try {
    await prepareFiles(git, changes, stage);
    // A new path that is still free has nothing to overwrite, even if its folder has changed.
    const isTouched = ({ kind, path }: TreeChange) =>
      (kind !== 'added' || statRepositoryPath(git, path)) && isTouchedSince(git, path, snapshotAt);
    if (changes.some(isTouched)) return false;
    for (const change of writes) keepPermissions(git, change, getStagedPath(stage, change.path));
    for (const path of selectPaths(changes, 'deleted')) removeFile(git, path);
    if (isDiskCaseInsensitive(git)) renameToMatchCase(git, findRenamedFolders(changes));
    for (const { path, mode } of writes) {
      mkdirSync(git.toDiskPath(posix.dirname(path)), { recursive: true });
      if (statRepositoryPath(git, path)?.isDirectory()) rmSync(git.toDiskPath(path), { recursive: true });
      moveAtomically(getStagedPath(stage, path), git.toDiskPath(path), mode === SYMLINK_MODE);
    }
    return true;
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

const getStagedPath = (stage: string, path: string) => encodeLossless(`${stage}/files/${path}`);

/** Writes the new files under `stage`. */
async function prepareFiles(git: Git, changes: FileWrite[], stage: string): Promise<void> {
  const writes = changes.filter(({ kind }) => kind !== 'deleted');
  const isVerbatim = ({ verbatim, mode }: FileWrite) => verbatim && mode !== SYMLINK_MODE;
  await writeBlobs(
    git,
    writes.filter(isVerbatim).map(({ path, mode, object }) => ({
      object,
      file: getStagedPath(stage, path),
      executable: mode === EXECUTABLE_MODE,
    })),
  );
  const converted = writes.filter((write) => !isVerbatim(write));
  if (converted.length === 0) return;
  // The verbatim files go into the index too. One may be a new .gitattributes, which git prefers to the one on disk.
  const index = join(stage, 'index');
  await addToIndex(git, writes, index);
  const input = joinNulFields(converted.map(({ path }) => path));
  await git.run(['checkout-index', `--prefix=${stage}/files/`, '-z', '--stdin'], { index, input });

  const deleted = changes.filter(({ kind }) => kind === 'deleted');
  const byObject = new Map(deleted.map((change) => [change.oldObject, change]));
  const byName = new Map(deleted.map((change) => [foldCase(posix.basename(change.path)), change]));
  for (const write of converted) {
    const { kind, object, path } = write;
    // An added file may be a deleted one that was moved, and should then keep its line endings. The two are matched by
    // content, or else by name.
    const old = kind === 'modified' ? write : (byObject.get(object) ?? byName.get(foldCase(posix.basename(path))));
    const file = old ? git.toDiskPath(old.path) : write.lineEndingsModel;
    if (file) await keepLineEndings(git, write, getStagedPath(stage, path), { file, object: old?.oldObject });
  }
}

/** Keeps the replaced file's permissions. Git stores only the executable bit, and a private file must stay private. */
function keepPermissions(git: Git, { path, kind, mode, sameMode }: TreeChange, staged: Buffer): void {
  const old = statRepositoryPath(git, path);
  if (mode === SYMLINK_MODE || !old?.isFile()) return;
  const stagedStat = statSync(staged);
  const hasSameExecutableBit = (old.mode & constants.S_IXUSR) === (stagedStat.mode & constants.S_IXUSR);
  // If an added file already exists, only the case of its name changes. The diff has no old mode for it to compare.
  const keepsMode = kind === 'added' ? hasSameExecutableBit : sameMode;
  if (keepsMode && old.mode !== stagedStat.mode) chmodSync(staged, old.mode);
}

/**
 * Lists the new names of folders whose letter case changes. They need an explicit rename, because a folder that holds
 * ignored files survives the deletions and would keep its old name.
 */
function findRenamedFolders(changes: TreeChange[]): string[] {
  const oldFolders = new Set(selectPaths(changes, 'deleted').flatMap(listParentFolders));
  const foldedOldFolders = new Set([...oldFolders].map(foldCase));
  return selectPaths(changes, 'added')
    .flatMap(listParentFolders)
    .filter((folder) => !oldFolders.has(folder) && foldedOldFolders.has(foldCase(folder)));
}

/** Deletes a file, and the folders above it that become empty, except the working directory. */
function removeFile(git: Git, path: string): void {
  rmSync(git.toDiskPath(path), { force: true });
  for (const parent of listParentFolders(path).reverse()) {
    const holdsWorkingDirectory = `${git.prefix}/`.startsWith(`${parent}/`);
    if (holdsWorkingDirectory || !statRepositoryPath(git, parent) || readdirSync(git.toDiskPath(parent)).length > 0)
      return;
    rmdirSync(git.toDiskPath(parent));
  }
}

function moveAtomically(from: Buffer, to: Buffer, isLink: boolean): void {
  try {
    renameSync(from, to);
  } catch (error) {
    // A folder of the work tree can be on another disk.
    if (getErrorCode(error) !== 'EXDEV') throw error;
    const temporaryPath = Buffer.concat([to, Buffer.from('.hats-tmp')]);
    if (isLink) symlinkSync(readlinkSync(from, 'buffer'), temporaryPath);
    else copyFileSync(from, temporaryPath);
    renameSync(temporaryPath, to);
  }
}
