// Handles renames that change only letter case. On a case-insensitive disk, the old name still opens the file after
// such a rename, so git does not notice it. A path's "spelling" here means its exact letter case.

import { existsSync, readdirSync, renameSync } from 'node:fs';
import { join, posix } from 'node:path';
import { decodeLossless } from '../base/lossless-utf8.js';
import { type Git, splitNulFields } from './git.js';
import { listParentFolders } from './paths.js';

/** The root of a work tree always contains `.git`, so this test needs to create no file. */
export const isDiskCaseInsensitive = ({ root }: Git) => existsSync(join(root, '.GIT'));

/** macOS may list an accented letter as two characters where git stores one. */
const composeAccents = (path: string) => path.normalize();

/** Returns the same text for all paths that differ only in case. */
export const foldCase = (path: string) => composeAccents(path).toLowerCase();

/** Finds out how the disk spells paths. It reads each folder once, so it does not see later changes. */
export class DiskSpellings {
  /** For each folder that has been read, the names in it, grouped by their `foldCase` form. */
  readonly #folders = new Map<string, Map<string, string[]>>();

  constructor(private readonly git: Git) {}

  /** Returns `path` with each name in the case that it has on disk. A name that is not on disk stays as it is. */
  lookUp(path: string): string {
    return path.split('/').reduce((folder, name) => posix.join(folder, this.#findSpelling(folder, name)), '.');
  }

  #findSpelling(folder: string, name: string): string {
    const variants = this.#readFolder(folder).get(foldCase(name)) ?? [];
    return variants.some((other) => composeAccents(other) === composeAccents(name)) ? name : (variants[0] ?? name);
  }

  #readFolder(folder: string): Map<string, string[]> {
    const cached = this.#folders.get(folder);
    if (cached) return cached;
    const names = new Map<string, string[]>();
    this.#folders.set(folder, names);
    try {
      for (const name of readdirSync(this.git.toDiskPath(folder), 'buffer').map(decodeLossless))
        names.set(foldCase(name), [...(names.get(foldCase(name)) ?? []), name]);
    } catch {
      // A folder that is gone or unreadable shows no rename.
    }
    return names;
  }
}

/**
 * Maps each tracked path that the disk spells differently to its spelling on disk. A repository from a case-sensitive
 * disk can track both `README` and `readme`. This disk can hold only one of them, and that is not a rename.
 */
export function findCaseRenames(git: Git, paths: string[]): Map<string, string> {
  const spellings = new DiskSpellings(git);
  const tracked = new Set(paths.flatMap((path) => [...listParentFolders(path), path]));
  const renamed = new Map<string, string>();
  for (const path of paths) {
    const spelled = spellings.lookUp(path);
    if (spelled === path) continue;
    // The outermost name that differs decides. Suppose that git tracks `Docs/a` and `docs/b`, and the disk has both in
    // `Docs`. The path `Docs/b` is not tracked, but the folder `Docs` is, so `docs/b` has not been renamed.
    const differingFolder = listParentFolders(spelled).find((folder) => !path.startsWith(`${folder}/`));
    // If every folder matches, it is the file's own name that differs.
    if (!tracked.has(differingFolder ?? spelled)) renamed.set(path, spelled);
  }
  return renamed;
}

/** Renames files and folders so that each path is spelled as given. A folder must be listed before its contents. */
export function renameToMatchCase(git: Git, paths: Iterable<string>): void {
  const spellings = new DiskSpellings(git);
  const renames = [...new Set(paths)].map((path) => ({ path, from: spellings.lookUp(path) }));
  for (const { path, from } of renames)
    if (posix.basename(from) !== posix.basename(path)) renameSync(git.toDiskPath(from), git.toDiskPath(path));
}

/** Spells the files as the index does. A checkout leaves the old name on a folder that still holds ignored files. */
export async function matchCaseToIndex(git: Git): Promise<void> {
  if (!isDiskCaseInsensitive(git)) return;
  const renamed = findCaseRenames(git, splitNulFields(await git.run(['ls-files', '-z'])));
  const paths = [...renamed.keys()].flatMap((path) => [...listParentFolders(path), path]);
  renameToMatchCase(git, paths);
}
