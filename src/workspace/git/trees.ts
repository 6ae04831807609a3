import { rmSync } from 'node:fs';
import { fields, fromGit, type Git, type GitOptions } from './git.js';

export interface Change {
  /** As git lists it. */
  path: string;
  kind: 'added' | 'deleted' | 'modified';
  /** The path's mode and object in the second tree. */
  mode: string;
  object: string;
  sameMode: boolean;
  submodule: boolean;
}

const SUBMODULE = '160000';

/** What differs between two trees or commits. */
export async function changesBetween(git: Git, from: string, to: string): Promise<Change[]> {
  if (from === to) return [];
  const parts = fields(await git.run(['diff-tree', '-r', '-z', '--no-renames', from, to]));
  return parts.flatMap((header, at) => {
    if (at % 2 === 1) return [];
    const [oldMode, mode = '', , object = '', status] = header.slice(1).split(' ');
    const kind = status === 'A' ? 'added' : status === 'D' ? 'deleted' : 'modified';
    const submodule = mode === SUBMODULE || oldMode === SUBMODULE;
    return [{ path: parts[at + 1] ?? '', kind, mode, object, sameMode: mode === oldMode, submodule }];
  });
}

export interface PatchOptions extends Pick<GitOptions, 'onOutput'> {
  /** Paths to leave out, as git lists them. */
  except?: string[];
  stat?: boolean;
}

export const excluding = (paths: string[]) => paths.map((path) => `:(exclude,literal,top)${fromGit(path)}`);

export async function patchBetween(
  git: Git,
  from: string,
  to: string,
  { except = [], stat, onOutput }: PatchOptions = {},
): Promise<Buffer> {
  return Buffer.from(
    await git.run(['diff-tree', '-r', '-M', stat ? '--stat' : '-p', from, to, '--', ...excluding(except)], {
      onOutput,
    }),
    'latin1',
  );
}

export const emptyTree = (git: Git) => git.line(['mktree']);

/** `tree`, with the given changes made to it. `index` is a scratch file. */
export async function treeWith(git: Git, tree: string, changes: Change[], index: string): Promise<string> {
  const input = changes.map(({ mode, object, path }) => `${mode} ${object}\t${path}\0`).join('');
  try {
    await git.run(['read-tree', tree], { index });
    await git.run(['update-index', '-z', '--index-info'], { index, input });
    return await git.line(['write-tree'], { index });
  } finally {
    rmSync(index, { force: true });
  }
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
  return { tree, conflicts: conflicts.map(fromGit) };
}
