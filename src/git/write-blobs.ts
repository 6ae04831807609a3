import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { HatsError } from '../base/errors.js';
import type { Git } from './git.js';

export interface BlobTarget {
  object: string;
  file: Buffer;
  executable: boolean;
}

/** Writes each blob to a new file, byte for byte. No checkout can be told to ignore all of git's attributes. */
export async function writeBlobs(git: Git, targets: BlobTarget[]): Promise<void> {
  if (targets.length === 0) return;
  for (const { file, executable } of targets) {
    mkdirSync(file.subarray(0, file.lastIndexOf('/')), { recursive: true });
    writeFileSync(file, '', { mode: executable ? 0o777 : 0o666, flag: 'wx' });
  }
  // For each blob, git prints its size on a line, its bytes, and a newline.
  let [at, header, left] = [0, '', -1];
  const consume = (chunk: Buffer): Buffer => {
    if (left > 0) {
      const part = chunk.subarray(0, left);
      appendFileSync(targets[at]?.file ?? '', part);
      left -= part.length;
      return chunk.subarray(part.length);
    }
    const character = chunk.toString('latin1', 0, 1);
    if (left === 0) [at, header, left] = [at + 1, '', -1];
    else if (character !== '\n') header += character;
    else if (/^\d+$/.test(header)) left = Number(header);
    else throw new HatsError(`git no longer has the object ${targets[at]?.object}, so nothing was changed.`);
    return chunk.subarray(1);
  };
  let failure: unknown;
  await git.run(['cat-file', '--batch=%(objectsize)', '--buffer'], {
    input: targets.map(({ object }) => `${object}\n`).join(''),
    onOutput(chunk) {
      try {
        for (let rest = chunk; rest.length > 0 && !failure; ) rest = consume(rest);
      } catch (error) {
        failure = error;
      }
    },
  });
  if (failure) throw failure;
}
