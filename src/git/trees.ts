// Compares, edits and merges git trees. Paths are relative to the repository's root.
import type { ChangedFile } from '../engine/publishing.js';
import { type Git, type GitOptions, splitNulFields } from './git.js';
import { withScratchIndex } from './scratch-index.js';

export interface TreeChange {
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
export type TreeEntry = Pick<TreeChange, 'path' | 'mode' | 'object'>;

/** The mode of an entry that is a submodule. */
export const SUBMODULE_MODE = '160000';
/** The mode of an entry that removes its path. */
export const ABSENT_MODE = '000000';

/** Reads one line of `git ls-files --stage`. */
export function parseIndexEntry(line: string): TreeEntry {
  const tab = line.indexOf('\t');
  const [mode = '', object = ''] = line.slice(0, tab).split(' ');
  return { mode, object, path: line.slice(tab + 1) };
}

const KIND_BY_STATUS: Record<string, TreeChange['kind']> = { A: 'added', D: 'deleted' };

/** Lists the files that differ between two trees or commits. A rename appears as a deletion and an addition. */
export async function diffTrees(git: Git, from: string, to: string): Promise<TreeChange[]> {
  if (from === to) return [];
  const parts = splitNulFields(await git.run(['diff-tree', '-r', '-z', '--no-renames', from, to]));
  // The fields alternate between a header and a path. A header is `:oldMode mode oldObject object status`.
  return parts.flatMap((header, index) => {
    if (index % 2 === 1) return [];
    const [oldMode, mode = '', oldObject = '', object = '', status = ''] = header.slice(1).split(' ');
    const kind = KIND_BY_STATUS[status] ?? 'modified';
    const submodule = mode === SUBMODULE_MODE || oldMode === SUBMODULE_MODE;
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
export const toExcludePathspecs = (paths: string[]) => paths.map((path) => `:(exclude,literal,top)${path}`);

export async function createPatch(
  git: Git,
  from: string,
  to: string,
  { except = [], stat, onOutput }: PatchOptions = {},
): Promise<Buffer> {
  return git.readBytes(
    ['diff-tree', '-r', '-M', stat ? '--stat' : '-p', from, to, '--', ...toExcludePathspecs(except)],
    {
      onOutput,
    },
  );
}

/** Lists every file of a tree, at any depth. */
export async function listTreeFiles(git: Git, tree: string): Promise<TreeEntry[]> {
  const lines = splitNulFields(await git.run(['ls-tree', '-r', '-z', '--full-tree', tree]));
  // Without its second word, the object's type, a line has the format of an index entry.
  return lines.map((line) => parseIndexEntry(line.replace(/ \w+/, '')));
}

export const writeEmptyTree = (git: Git) => git.runTrimmed(['mktree']);

/** Writes entries to `index`. If `index` is omitted, this changes the work tree's own index. */
export async function stageEntries(git: Git, changes: TreeEntry[], index?: string): Promise<void> {
  const input = changes.map(({ mode, object, path }) => `${mode} ${object}\t${path}\0`).join('');
  await git.run(['update-index', '-z', '--index-info'], { index, input });
}

/** Returns `tree` with the given changes made to it. */
export function applyTreeChanges(git: Git, tree: string, changes: TreeEntry[]): Promise<string> {
  return withScratchIndex(async (index) => {
    await git.run(['read-tree', tree], { index });
    await stageEntries(git, changes, index);
    return git.runTrimmed(['write-tree'], { index });
  });
}

/** Merges `theirs`, a commit on `base`, into the tree `ours`. It touches no file and no index. */
export async function mergeIntoTree(
  git: Git,
  ours: string,
  base: string,
  theirs: string,
): Promise<{ tree: string; conflicts: string[] }> {
  // `merge-tree` takes commits, and finds their merge base itself. It exits with 1 if there are conflicts.
  const sides = [await git.createCommit(ours, base, 'hats: the present files'), theirs];
  const output = await git.run(['merge-tree', '--write-tree', '--name-only', '--no-messages', '-z', ...sides], {
    allowedExitCodes: [1],
  });
  const [tree = '', ...conflicts] = splitNulFields(output);
  return { tree, conflicts };
}

/** Lists the files that differ, with the numbers of added and removed lines. A binary file has no counts. */
export async function countChangedLines(git: Git, from: string, to: string, except: string[]): Promise<ChangedFile[]> {
  const flags = ['-r', '-z', '--no-renames', '--numstat'];
  const rows = await git.run(['diff-tree', ...flags, from, to, '--', ...toExcludePathspecs(except)]);
  return splitNulFields(rows).map((row) => {
    const [added, removed, ...pathParts] = row.split('\t');
    const path = pathParts.join('\t');
    const isBinary = added === '-';
    return isBinary ? { path } : { path, added: Number(added), removed: Number(removed) };
  });
}
