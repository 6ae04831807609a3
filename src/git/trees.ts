// Compares, edits and merges git trees. Paths are relative to the repository's root.
import type { ChangedFile } from '../engine/publishing.js';
import { fields, type Git, type GitOptions } from './git.js';
import { withScratchIndex } from './scratch-index.js';

export interface Change {
  path: string;
  kind: 'added' | 'deleted' | 'modified';
  /** The path's mode and object in the second tree. */
  mode: string;
  object: string;
  /** The path's object in the first tree. */
  oldObject: string;
  sameMode: boolean;
  submodule: boolean;
}

/** A file in an index or a tree. */
export type Entry = Pick<Change, 'path' | 'mode' | 'object'>;

/** The mode of an entry that is a submodule. */
export const SUBMODULE = '160000';
/** The mode of an entry that removes its path. */
export const ABSENT = '000000';

/** Reads one line of `git ls-files --stage`. */
export function parseEntry(line: string): Entry {
  const tab = line.indexOf('\t');
  const [mode = '', object = ''] = line.slice(0, tab).split(' ');
  return { mode, object, path: line.slice(tab + 1) };
}

const KIND_BY_STATUS: Record<string, Change['kind']> = { A: 'added', D: 'deleted' };

/** Lists the files that differ between two trees or commits. A rename appears as a deletion and an addition. */
export async function changesBetween(git: Git, from: string, to: string): Promise<Change[]> {
  if (from === to) return [];
  const parts = fields(await git.run(['diff-tree', '-r', '-z', '--no-renames', from, to]));
  // The fields alternate between a header and a path.
  return parts.flatMap((header, index) => {
    if (index % 2 === 1) return [];
    const [oldMode, mode = '', oldObject = '', object = '', status = ''] = header.slice(1).split(' ');
    const kind = KIND_BY_STATUS[status] ?? 'modified';
    const submodule = mode === SUBMODULE || oldMode === SUBMODULE;
    return [{ path: parts[index + 1] ?? '', kind, mode, object, oldObject, sameMode: mode === oldMode, submodule }];
  });
}

export interface PatchOptions extends Pick<GitOptions, 'onOutput'> {
  /** The paths to leave out. */
  except?: string[];
  /** Asks for a summary of the changed files instead of a patch. */
  stat?: boolean;
}

/** Returns pathspecs that exclude exactly these paths. */
export const excluding = (paths: string[]) => paths.map((path) => `:(exclude,literal,top)${path}`);

export async function patchBetween(
  git: Git,
  from: string,
  to: string,
  { except = [], stat, onOutput }: PatchOptions = {},
): Promise<Buffer> {
  return git.readBytes(['diff-tree', '-r', '-M', stat ? '--stat' : '-p', from, to, '--', ...excluding(except)], {
    onOutput,
  });
}

/** Lists every file of a tree, at any depth. */
export async function filesIn(git: Git, tree: string): Promise<Entry[]> {
  const lines = fields(await git.run(['ls-tree', '-r', '-z', '--full-tree', tree]));
  // Without its second word, the object's type, a line has the format of an index entry.
  return lines.map((line) => parseEntry(line.replace(/ \w+/, '')));
}

export const emptyTree = (git: Git) => git.line(['mktree']);

/** Writes entries to `index`. If `index` is omitted, this changes the work tree's own index. */
export async function stage(git: Git, changes: Entry[], index?: string): Promise<void> {
  const input = changes.map(({ mode, object, path }) => `${mode} ${object}\t${path}\0`).join('');
  await git.run(['update-index', '-z', '--index-info'], { index, input });
}

/** Returns `tree` with the given changes made to it. */
export function treeWith(git: Git, tree: string, changes: Entry[]): Promise<string> {
  return withScratchIndex(async (index) => {
    await git.run(['read-tree', tree], { index });
    await stage(git, changes, index);
    return git.line(['write-tree'], { index });
  });
}

/** Merges `theirs`, a commit on `base`, into the tree `ours`. It touches no file and no index. */
export async function mergeInto(
  git: Git,
  ours: string,
  base: string,
  theirs: string,
): Promise<{ tree: string; conflicts: string[] }> {
  const sides = [await git.commit(ours, base, 'hats: the present files'), theirs];
  const output = await git.run(['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', ...sides], {
    allow: [1],
  });
  const [tree = '', ...conflicts] = fields(output);
  return { tree, conflicts };
}

/** Lists the files that differ, with the numbers of added and removed lines. A binary file has no counts. */
export async function filesChanged(git: Git, from: string, to: string, except: string[]): Promise<ChangedFile[]> {
  const flags = ['-r', '-z', '--no-renames', '--numstat'];
  const rows = await git.run(['diff-tree', ...flags, from, to, '--', ...excluding(except)]);
  return fields(rows).map((row) => {
    const [added, removed, ...pathParts] = row.split('\t');
    const path = pathParts.join('\t');
    return added === '-' ? { path } : { path, added: Number(added), removed: Number(removed) };
  });
}
