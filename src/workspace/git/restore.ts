import {
  chmodSync,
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
import { codeOf } from '../../base/errors.js';
import { fromGit, type Git, toGit } from './git.js';
import { parentsOf, statOf, touchedSince } from './snapshots.js';
import { type Change, changesBetween } from './trees.js';

const SYMLINK = '120000';

/** The writes that take a work tree from one snapshot to another. */
export interface Restoration {
  changes: Change[];
  /** Paths left alone, because something that no snapshot holds is in the way. */
  blocked: string[];
}

/** `present` must be a snapshot of the work tree as it is now. Submodules stay, and no `spared` path is deleted. */
export async function planRestoration(
  git: Git,
  present: string,
  wanted: string,
  spared = new Set<string>(),
): Promise<Restoration> {
  const stays = ({ submodule, kind, path }: Change) => submodule || (kind === 'deleted' && spared.has(path));
  const all = (await changesBetween(git, present, wanted)).filter((change) => !stays(change));
  const leaving = new Set(all.filter(({ kind }) => kind === 'deleted').map(({ path }) => path));
  const holdsUnsaved = (path: string): boolean => {
    const stat = statOf(git, path);
    if (!stat?.isDirectory()) return stat !== undefined && !leaving.has(path);
    return readdirSync(git.pathOf(path), 'latin1').some((name) => holdsUnsaved(`${path}/${name}`));
  };
  const isBlocked = ({ kind, path }: Change) => {
    if (kind !== 'added') return false;
    const obstacle = parentsOf(path).find((parent) => statOf(git, parent)?.isDirectory() === false);
    return holdsUnsaved(obstacle ?? path);
  };
  const blocked = new Set(all.filter(isBlocked));
  return {
    changes: all.filter((change) => !blocked.has(change)),
    blocked: [...blocked].map(({ path }) => fromGit(path)),
  };
}

/**
 * Each file is written aside and then moved into place, so a crash leaves it old or new.
 * Writes nothing, and returns false, if someone has touched one of the files since `snapshotAt`.
 */
export async function restore(
  git: Git,
  changes: Change[],
  { stage, snapshotAt }: { stage: string; snapshotAt: number },
): Promise<boolean> {
  const writes = changes.filter(({ kind }) => kind !== 'deleted');
  rmSync(stage, { recursive: true, force: true });
  mkdirSync(stage, { recursive: true });
  try {
    if (writes.length > 0) {
      const index = join(stage, 'index');
      const input = writes.map(({ mode, object, path }) => `${mode} ${object}\t${path}\0`).join('');
      await git.run(['update-index', '-z', '--index-info'], { index, input });
      await git.run(['checkout-index', '--all', `--prefix=${stage}/files/`], { index });
    }
    const isTouched = ({ kind, path }: Change) =>
      (kind !== 'added' || statOf(git, path)) && touchedSince(git, path, snapshotAt);
    if (changes.some(isTouched)) return false;
    for (const { kind, path } of changes) if (kind === 'deleted') remove(git, path);
    for (const { path, mode, sameMode } of writes) {
      mkdirSync(git.pathOf(posix.dirname(path)), { recursive: true });
      const [old, staged] = [statOf(git, path), Buffer.from(`${toGit(stage)}/files/${path}`, 'latin1')];
      if (old?.isDirectory()) rmSync(git.pathOf(path), { recursive: true });
      // Git knows one bit of a file's permissions at most, and a private file must stay private.
      if (sameMode && mode !== SYMLINK && old?.isFile() && old.mode !== statSync(staged).mode)
        chmodSync(staged, old.mode);
      move(staged, git.pathOf(path), mode === SYMLINK);
    }
    return true;
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

function remove(git: Git, path: string): void {
  rmSync(git.pathOf(path), { force: true });
  for (const parent of parentsOf(path).reverse()) {
    const holdsWorkingDirectory = `${toGit(git.prefix)}/`.startsWith(`${parent}/`);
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
