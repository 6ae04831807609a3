// The git queries that the watchers in this folder share. Paths are relative to the top of the work tree.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeLossless } from '../../base/lossless-utf8.js';
import { type Git, splitNulFields } from '../../git/git.js';
import { ABSENT_MODE, SUBMODULE_MODE } from '../../git/trees.js';

export interface FileChange {
  path: string;
  /** The path before a rename. Otherwise it equals `path`. */
  oldPath: string;
  /** The blob on each side. It is undefined where the file does not exist, or is a submodule. */
  oldBlob?: string;
  blob?: string;
  mode: string;
}

const isFileMode = (mode: string) => mode !== ABSENT_MODE && mode !== SUBMODULE_MODE;

/** Runs `diff-tree` or `diff-index`. Unlike `diffTrees`, this can follow renames and compare with the index. */
export async function listFileChanges(git: Git, command: string, args: string[]): Promise<FileChange[]> {
  const outputFields = splitNulFields(await git.run([command, '-r', '-z', ...args]));
  let position = 0;
  const takeField = () => outputFields[position++] ?? '';
  const changes: FileChange[] = [];
  while (position < outputFields.length) {
    // Each change is a header, `:oldMode mode oldBlob blob status`, and then one path, or two for a rename.
    const [oldMode = '', mode = '', oldBlob, blob, status = ''] = takeField().slice(1).split(' ');
    const oldPath = takeField();
    changes.push({
      oldPath,
      path: status.startsWith('R') ? takeField() : oldPath,
      oldBlob: isFileMode(oldMode) ? oldBlob : undefined,
      blob: isFileMode(mode) ? blob : undefined,
      mode,
    });
  }
  return changes;
}

/** Reads many blobs with one process. The returned function gives an empty text for a blob that git does not have. */
export async function readBlobs(git: Git, blobs: (string | undefined)[]): Promise<(blob?: string) => string> {
  const uniqueBlobs = [...new Set(blobs)].filter((blob) => blob !== undefined);
  if (uniqueBlobs.length === 0) return () => '';
  const output = await git.readBytes(['cat-file', '--batch'], { input: `${uniqueBlobs.join('\n')}\n` });
  const texts = new Map<string | undefined, string>();
  let offset = 0;
  while (offset < output.length) {
    // Each answer is either the line `ID missing`, or the line `ID TYPE SIZE`, the content and a newline.
    const headerEnd = output.indexOf('\n', offset);
    const [blob, , size] = output.toString('utf8', offset, headerEnd).split(' ');
    offset = headerEnd + 1;
    if (size === undefined) continue;
    texts.set(blob, decodeLossless(output.subarray(offset, offset + Number(size))));
    offset += Number(size) + 1;
  }
  return (blob) => texts.get(blob) ?? '';
}

/** Returns a function that tells, without starting git, whether the work tree's index was written after this call. */
export function watchIndex({ gitDir }: Git): () => boolean {
  const readStamp = () => {
    const stat = statSync(join(gitDir, 'index'), { throwIfNoEntry: false });
    return `${stat?.ino} ${stat?.ctimeMs}`;
  };
  const before = readStamp();
  return () => readStamp() !== before;
}
