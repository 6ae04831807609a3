import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { HatsError } from '../base/errors.js';
import type { Git } from './git.js';

interface BlobTarget {
  object: string;
  file: Buffer;
  executable: boolean;
}

/** Writes each blob to a new file, byte for byte. A checkout cannot do this, as it always applies git's attributes. */
export async function writeBlobs(git: Git, targets: BlobTarget[]): Promise<void> {
  if (targets.length === 0) return;
  for (const { file, executable } of targets) {
    mkdirSync(file.subarray(0, file.lastIndexOf('/')), { recursive: true });
    writeFileSync(file, '', { mode: executable ? 0o777 : 0o666, flag: 'wx' });
  }
  const writer = new BatchWriter(targets);
  let failure: unknown;
  await git.run(['cat-file', '--batch=%(objectsize)', '--buffer'], {
    input: targets.map(({ object }) => `${object}\n`).join(''),
    onOutput(chunk) {
      if (failure) return;
      try {
        writer.write(chunk);
      } catch (error) {
        failure = error;
      }
    },
  });
  if (failure) throw failure;
}

/** Copies the output of `git cat-file --batch` into files. For each blob, that is a size line, the bytes and a newline. */
class BatchWriter {
  #targetIndex = 0;
  #header = '';
  /** This is undefined while the size line is being read. */
  #remainingBytes?: number;

  constructor(private readonly targets: BlobTarget[]) {}

  write(chunk: Buffer): void {
    let offset = 0;
    while (offset < chunk.length) offset += this.#consume(chunk.subarray(offset));
  }

  /** Handles the start of `bytes`, and returns how many of them it used. */
  #consume(bytes: Buffer): number {
    if (this.#remainingBytes === undefined) {
      this.#readHeaderCharacter(bytes.toString('latin1', 0, 1));
      return 1;
    }
    if (this.#remainingBytes === 0) {
      // This byte is the newline after the blob.
      this.#targetIndex++;
      this.#header = '';
      this.#remainingBytes = undefined;
      return 1;
    }
    const part = bytes.subarray(0, this.#remainingBytes);
    appendFileSync(this.targets[this.#targetIndex]?.file ?? '', part);
    this.#remainingBytes -= part.length;
    return part.length;
  }

  #readHeaderCharacter(character: string): void {
    if (character !== '\n') {
      this.#header += character;
    } else if (/^\d+$/.test(this.#header)) {
      this.#remainingBytes = Number(this.#header);
    } else {
      const object = this.targets[this.#targetIndex]?.object;
      throw new HatsError(`git no longer has the object ${object}, so nothing was changed.`);
    }
  }
}
