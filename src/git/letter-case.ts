// On a disk that ignores case, a file still answers to its old name after a rename, so git does not notice the rename.

import { existsSync, readdirSync, renameSync } from 'node:fs';
import { join, posix } from 'node:path';
import { decodeLossless } from '../base/lossless-utf8.js';
import { fields, type Git } from './git.js';
import { parentsOf } from './paths.js';

/** The top of a work tree always holds `.git`, so this needs no file of its own. */
export const ignoresCase = ({ top }: Git) => existsSync(join(top, '.GIT'));

/** macOS may list an accented letter as two characters where git stores one. */
const composed = (path: string) => path.normalize();

/** The same text for all paths that differ only in case. */
export const foldCase = (path: string) => composed(path).toLowerCase();

/** Finds out how the disk spells paths. It reads each folder once, so it does not see later changes. */
export class Spellings {
  readonly #folders = new Map<string, Map<string, string[]>>();

  constructor(private readonly git: Git) {}

  /** `path`, with each name in the case that it has on disk. A name that is not on disk stays as it is. */
  of(path: string): string {
    return path.split('/').reduce((folder, name) => posix.join(folder, this.#nameIn(folder, name)), '.');
  }

  #nameIn(folder: string, name: string): string {
    const alike = this.#namesIn(folder).get(foldCase(name)) ?? [];
    return alike.some((other) => composed(other) === composed(name)) ? name : (alike[0] ?? name);
  }

  #namesIn(folder: string): Map<string, string[]> {
    const known = this.#folders.get(folder);
    if (known) return known;
    const names = new Map<string, string[]>();
    this.#folders.set(folder, names);
    try {
      for (const name of readdirSync(this.git.pathOf(folder), 'buffer').map(decodeLossless))
        names.set(foldCase(name), [...(names.get(foldCase(name)) ?? []), name]);
    } catch {
      // A folder that is gone or unreadable shows no rename.
    }
    return names;
  }
}

/**
 * For each of the tracked `paths` that the disk spells differently, that spelling. A repository from another disk can
 * track both `README` and `readme`. This disk holds only one of them, and that is not a rename.
 */
export function findRenamed(git: Git, paths: string[]): Map<string, string> {
  const spellings = new Spellings(git);
  const tracked = new Set(paths.flatMap((path) => [...parentsOf(path), path]));
  const renamed = new Map<string, string>();
  for (const path of paths) {
    const spelled = spellings.of(path);
    if (spelled === path) continue;
    const firstToDiffer = [...parentsOf(spelled), spelled].find((place) => !`${path}/`.startsWith(`${place}/`));
    if (!tracked.has(firstToDiffer ?? spelled)) renamed.set(path, spelled);
  }
  return renamed;
}

/** Renames what is on disk until each of `places` is spelled as given. A folder must come before what it holds. */
export function respell(git: Git, places: Iterable<string>): void {
  const spellings = new Spellings(git);
  const renames = [...new Set(places)].map((place) => ({ place, from: spellings.of(place) }));
  for (const { place, from } of renames)
    if (posix.basename(from) !== posix.basename(place)) renameSync(git.pathOf(from), git.pathOf(place));
}

/** Spells the files as the index does. A checkout leaves the old name on a folder that still holds ignored files. */
export async function respellAsIndexed(git: Git): Promise<void> {
  if (!ignoresCase(git)) return;
  const renamed = findRenamed(git, fields(await git.run(['ls-files', '-z'])));
  respell(
    git,
    [...renamed.keys()].flatMap((path) => [...parentsOf(path), path]),
  );
}
