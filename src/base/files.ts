import {
  appendFileSync,
  closeSync,
  existsSync,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statfsSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, HatsError } from './errors.js';
import type { Masker } from './masker.js';

export const isMissing = (error: unknown) => codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';

/** The result of `action`, or nothing where the file that it wanted is not there. */
export function ifPresent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export const readIfPresent = (path: string) => ifPresent(() => readFileSync(path));

/** What a file holds from `position` on, up to `most` bytes; nothing where it is missing. */
export function readFrom(path: string, position: number, most = Number.POSITIVE_INFINITY): Buffer {
  const descriptor = ifPresent(() => openSync(path, 'r'));
  if (descriptor === undefined) return Buffer.alloc(0);
  try {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(most, fstatSync(descriptor).size - position)));
    return bytes.subarray(0, readSync(descriptor, bytes, { position }));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * A run writes its own files again when they are deleted, but it must not bring back a project that was moved away.
 * A folder inside a repository may be made again, since a switch of branch can remove it.
 */
function refuseMovedProject(path: string): void {
  const [project = '', ...inside] = path.split('/.agent/runs/');
  if (inside.length === 0 || existsSync(project)) return;
  for (let folder = dirname(project); folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(`${folder}/.git`)) return;
  throw new HatsError(`${project} is gone. If you have moved it, go to its new place and resume there.`);
}

/** Agents delete folders, so whoever writes a file sees to its folder. */
function inFolder<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    refuseMovedProject(path);
    mkdirSync(dirname(path), { recursive: true });
    return action();
  }
}

export function writeFile(path: string, content: string | Uint8Array, mode?: number): void {
  inFolder(path, () => writeFileSync(path, content, { mode }));
}

/** A reader, or a crash, finds the old content or the new and never a part. */
export function replaceFile(path: string, content: string | Uint8Array, mode?: number): void {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFile(draft, content, mode);
    renameSync(draft, path);
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw error;
  }
}

/** Streams to a file, which exists only once there is something in it. */
export class Spool {
  #descriptor?: number;

  readonly #masking?: ReturnType<Masker['stream']>;

  constructor(
    readonly path: string,
    masker?: Masker,
  ) {
    this.#masking = masker?.stream();
  }

  static append(path: string, content: string | Uint8Array): void {
    inFolder(path, () => appendFileSync(path, content));
  }

  write(content: string | Buffer): void {
    this.#put(this.#masking?.write(typeof content === 'string' ? Buffer.from(content) : content) ?? content);
  }

  #put(content: string | Buffer = ''): void {
    if (content.length === 0) return;
    this.#descriptor ??= inFolder(this.path, () => openSync(this.path, 'a'));
    writeFileSync(this.#descriptor, content);
  }

  close(): void {
    this.#put(this.#masking?.end());
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }
}

/** Returns once a file, or a folder's list of names, is on the disk. */
export function syncPath(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A write that failed may have been taken back, so a little room counts as none. */
export function isDiskFull(folder: string): boolean {
  const disk = ifPresent(() => statfsSync(folder));
  return (
    disk !== undefined &&
    disk.blocks > 0 &&
    (disk.bavail * disk.bsize < 2 ** 20 || (disk.files > 0 && disk.ffree === 0))
  );
}
