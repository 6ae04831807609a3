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
import { codeOf } from '../base/errors.js';
import { decodeLossless, encodeLossless } from '../base/lossless-utf8.js';
import { type Git, joinFields } from './git.js';
import { foldCase, ignoresCase, respell, Spellings } from './letter-case.js';
import { keepLineEndings } from './line-endings.js';
import { parentsOf, statOf, touchedSince } from './paths.js';
import { stage as addToIndex, type Change, changesBetween } from './trees.js';
import { writeBlobs } from './write-blobs.js';

const SYMLINK = '120000';
const EXECUTABLE = '100755';

export interface Write extends Change {
  /** The object holds the file's exact bytes, so git must not convert it. */
  verbatim?: boolean;
  /** A file whose line endings a new file takes. */
  model?: Buffer;
}

/** The writes that take a work tree from one snapshot to another. */
export interface Restoration {
  changes: Write[];
  /** Paths left alone, because something that no snapshot holds is in the way. */
  blocked: string[];
}

const pathsOf = (changes: Change[], wanted: Change['kind']) =>
  changes.filter(({ kind }) => kind === wanted).map(({ path }) => path);

/** `present` must be a snapshot of the work tree as it is now. Submodules stay, and no `spared` path is deleted. */
export async function planRestoration(
  git: Git,
  present: string,
  wanted: string,
  spared = new Set<string>(),
): Promise<Restoration> {
  const differences = await changesBetween(git, present, wanted);
  const caseless = ignoresCase(git);
  const keyOf = caseless ? foldCase : (path: string) => path;
  const arriving = new Set(pathsOf(differences, 'added').map(keyOf));
  const spellings = new Spellings(git);
  // A tree can hold both `README` and `readme`. To delete the name that the disk lacks would delete the other file.
  const isAnotherFile = (path: string) => caseless && posix.basename(spellings.of(path)) !== posix.basename(path);
  const stays = ({ submodule, kind, path }: Change) =>
    submodule || (kind === 'deleted' && !arriving.has(keyOf(path)) && (spared.has(path) || isAnotherFile(path)));
  const all = differences.filter((change) => !stays(change));
  const leaving = new Set(pathsOf(all, 'deleted').map(keyOf));
  const holdsUnsaved = (path: string): boolean => {
    const stat = statOf(git, path);
    if (!stat?.isDirectory()) return stat !== undefined && !leaving.has(keyOf(path));
    return readdirSync(git.pathOf(path), 'buffer').some((name) => holdsUnsaved(`${path}/${decodeLossless(name)}`));
  };
  const isBlocked = ({ kind, path }: Change) => {
    if (kind !== 'added') return false;
    const obstacle = parentsOf(path).find((parent) => statOf(git, parent)?.isDirectory() === false);
    return holdsUnsaved(obstacle ?? path);
  };
  const blocked = new Set(all.filter(isBlocked));
  return {
    changes: all.filter((change) => !blocked.has(change)),
    blocked: [...blocked].map(({ path }) => path),
  };
}

/**
 * Each file is written aside and then moved into place, so a crash leaves it old or new.
 * Writes nothing, and returns false, if someone has touched one of the files since `snapshotAt`.
 */
export async function restore(
  git: Git,
  changes: Write[],
  { stage, snapshotAt }: { stage: string; snapshotAt: number },
): Promise<boolean> {
  const writes = changes.filter(({ kind }) => kind !== 'deleted');
  rmSync(stage, { recursive: true, force: true });
  mkdirSync(stage, { recursive: true });
  try {
    await prepareFiles(git, changes, stage);
    const isTouched = ({ kind, path }: Change) =>
      (kind !== 'added' || statOf(git, path)) && touchedSince(git, path, snapshotAt);
    if (changes.some(isTouched)) return false;
    for (const change of writes) keepPermissions(git, change, stagedAt(stage, change.path));
    for (const path of pathsOf(changes, 'deleted')) remove(git, path);
    if (ignoresCase(git)) respell(git, renamedFolders(changes));
    for (const { path, mode } of writes) {
      mkdirSync(git.pathOf(posix.dirname(path)), { recursive: true });
      if (statOf(git, path)?.isDirectory()) rmSync(git.pathOf(path), { recursive: true });
      move(stagedAt(stage, path), git.pathOf(path), mode === SYMLINK);
    }
    return true;
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

const stagedAt = (stage: string, path: string) => encodeLossless(`${stage}/files/${path}`);

/** Writes the new files under `stage`. */
async function prepareFiles(git: Git, changes: Write[], stage: string): Promise<void> {
  const writes = changes.filter(({ kind }) => kind !== 'deleted');
  const isVerbatim = ({ verbatim, mode }: Write) => verbatim && mode !== SYMLINK;
  await writeBlobs(
    git,
    writes
      .filter(isVerbatim)
      .map(({ path, mode, object }) => ({ object, file: stagedAt(stage, path), executable: mode === EXECUTABLE })),
  );
  const converted = writes.filter((write) => !isVerbatim(write));
  if (converted.length === 0) return;
  // All of them go into the index, because git prefers a .gitattributes there to the one on disk.
  const index = join(stage, 'index');
  await addToIndex(git, writes, index);
  const input = joinFields(converted.map(({ path }) => path));
  await git.run(['checkout-index', `--prefix=${stage}/files/`, '-z', '--stdin'], { index, input });

  const deleted = changes.filter(({ kind }) => kind === 'deleted');
  const byObject = new Map(deleted.map((change) => [change.oldObject, change]));
  const byName = new Map(deleted.map((change) => [foldCase(posix.basename(change.path)), change]));
  for (const write of converted) {
    const { kind, object, path } = write;
    // A file that was moved has its content or its name in common with one that is deleted.
    const old = kind === 'modified' ? write : (byObject.get(object) ?? byName.get(foldCase(posix.basename(path))));
    const file = old ? git.pathOf(old.path) : write.model;
    if (file) await keepLineEndings(git, write, stagedAt(stage, path), { file, object: old?.oldObject });
  }
}

/** Git knows one bit of a file's permissions at most, and a private file must stay private. */
function keepPermissions(git: Git, { path, kind, mode, sameMode }: Change, staged: Buffer): void {
  const old = statOf(git, path);
  if (mode === SYMLINK || !old?.isFile()) return;
  const fresh = statSync(staged);
  // A file that is added where one already stands is that file, with its name in another case.
  const keepsMode = kind === 'added' ? ((old.mode ^ fresh.mode) & constants.S_IXUSR) === 0 : sameMode;
  if (keepsMode && old.mode !== fresh.mode) chmodSync(staged, old.mode);
}

/** The new names of folders that change case. One that holds ignored files outlasts the deletion of the others. */
function renamedFolders(changes: Change[]): string[] {
  const left = new Set(pathsOf(changes, 'deleted').flatMap(parentsOf));
  const leftInAnyCase = new Set([...left].map(foldCase));
  return pathsOf(changes, 'added')
    .flatMap(parentsOf)
    .filter((folder) => !left.has(folder) && leftInAnyCase.has(foldCase(folder)));
}

function remove(git: Git, path: string): void {
  rmSync(git.pathOf(path), { force: true });
  for (const parent of parentsOf(path).reverse()) {
    const holdsWorkingDirectory = `${git.prefix}/`.startsWith(`${parent}/`);
    if (holdsWorkingDirectory || !statOf(git, parent) || readdirSync(git.pathOf(parent)).length > 0) return;
    rmdirSync(git.pathOf(parent));
  }
}

function move(from: Buffer, to: Buffer, isLink: boolean): void {
  try {
    renameSync(from, to);
  } catch (error) {
    // A folder of the work tree can be on another disk.
    if (codeOf(error) !== 'EXDEV') throw error;
    const beside = Buffer.concat([to, Buffer.from('.hats-tmp')]);
    if (isLink) symlinkSync(readlinkSync(from, 'buffer'), beside);
    else copyFileSync(from, beside);
    renameSync(beside, to);
  }
}
