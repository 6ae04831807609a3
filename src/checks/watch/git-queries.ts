// Questions to git that the watchers in this folder share. Paths are as git lists them.

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeLossless } from '../../base/lossless-utf8.js';
import { fields, type Git } from '../../git/git.js';

export interface FileChange {
  path: string;
  /** The path before a rename. Otherwise it equals `path`. */
  oldPath: string;
  /** The blob on each side. It is undefined where the file does not exist, or is a submodule. */
  oldBlob?: string;
  blob?: string;
  mode: string;
}

const isFileMode = (mode: string) => mode !== '000000' && mode !== '160000';

/** Runs `diff-tree` or `diff-index`, and parses its raw output. */
export async function listFileChanges(git: Git, command: string, args: string[]): Promise<FileChange[]> {
  const parts = fields(await git.run([command, '-r', '-z', ...args]));
  const changes: FileChange[] = [];
  for (let index = 0; index < parts.length; ) {
    const [oldMode = '', mode = '', oldBlob, blob, status = ''] = (parts[index++] ?? '').slice(1).split(' ');
    const oldPath = parts[index++] ?? '';
    changes.push({
      oldPath,
      path: status.startsWith('R') ? (parts[index++] ?? '') : oldPath,
      oldBlob: isFileMode(oldMode) ? oldBlob : undefined,
      blob: isFileMode(mode) ? blob : undefined,
      mode,
    });
  }
  return changes;
}

/** Reads many blobs with one process. The returned function gives an empty text for a blob that git does not have. */
export async function readBlobs(git: Git, blobs: (string | undefined)[]): Promise<(blob?: string) => string> {
  const wanted = [...new Set(blobs)].filter((blob) => blob !== undefined);
  const output =
    wanted.length > 0
      ? await git.readBytes(['cat-file', '--batch'], { input: `${wanted.join('\n')}\n` })
      : Buffer.alloc(0);
  const texts = new Map<string | undefined, string>();
  for (let offset = 0; offset < output.length; ) {
    const start = output.indexOf('\n', offset) + 1;
    const [blob, , size] = output.toString('utf8', offset, start - 1).split(' ');
    if (size !== undefined) texts.set(blob, decodeLossless(output.subarray(start, start + Number(size))));
    offset = size === undefined ? start : start + Number(size) + 1;
  }
  return (blob) => texts.get(blob) ?? '';
}

/** Returns a function that tells, without starting git, whether the work tree's index has been written since now. */
export function watchIndex({ gitDir }: Git): () => boolean {
  const readStamp = () => {
    const stat = statSync(join(gitDir, 'index'), { throwIfNoEntry: false });
    return `${stat?.ino} ${stat?.ctimeMs}`;
  };
  const before = readStamp();
  return () => readStamp() !== before;
}
