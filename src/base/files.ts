// Helpers for reading and writing files that may be missing, and whose folders may be deleted at any time.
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
import { getErrorCode, HatsError } from './errors.js';
import { MB } from './limits.js';
import type { Masker } from './masker.js';

export const isMissingFileError = (error: unknown) =>
  getErrorCode(error) === 'ENOENT' || getErrorCode(error) === 'ENOTDIR';

/** Returns the result of `action`, or undefined if it fails because a file does not exist. */
export function ifPresent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (isMissingFileError(error)) return undefined;
    throw error;
  }
}

export const readIfPresent = (path: string) => ifPresent(() => readFileSync(path));

/** Reads up to `maxBytes` of a file, starting at `position`. Returns an empty buffer if the file is missing. */
export function readFileRange(path: string, position: number, maxBytes = Number.POSITIVE_INFINITY): Buffer {
  const descriptor = ifPresent(() => openSync(path, 'r'));
  if (descriptor === undefined) return Buffer.alloc(0);
  try {
    const availableBytes = fstatSync(descriptor).size - position;
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(maxBytes, availableBytes)));
    return bytes.subarray(0, readSync(descriptor, bytes, { position }));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Throws if `path` is in a run's folder and the project that held it is gone. Creating the missing folders would then
 * bring back a project that the user has moved. A project inside a repository is exempt, because a switch of branch can
 * remove its folder.
 */
function refuseMovedProject(path: string): void {
  const [project = ''] = path.split('/.agent/runs/');
  const isInRunFolder = project !== path;
  if (!isInRunFolder || existsSync(project)) return;
  for (let folder = dirname(project); folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(`${folder}/.git`)) return;
  throw new HatsError(`${project} is gone. If you have moved it, go to its new place and resume there.`);
}

/** Runs `action`, and retries it after creating the file's folder if that is missing. An agent may have deleted it. */
function withParentFolder<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (getErrorCode(error) !== 'ENOENT') throw error;
    refuseMovedProject(path);
    mkdirSync(dirname(path), { recursive: true });
    return action();
  }
}

export function writeFile(path: string, content: string | Uint8Array, mode?: number): void {
  withParentFolder(path, () => writeFileSync(path, content, { mode }));
}

/** Writes a file atomically. A reader sees either the old content or the new, even after a crash. */
export function replaceFile(path: string, content: string | Uint8Array, mode?: number): void {
  const temporaryPath = `${path}.${process.pid}.tmp`;
  try {
    writeFile(temporaryPath, content, mode);
    renameSync(temporaryPath, path);
  } catch (error) {
    if (existsSync(temporaryPath)) rmSync(temporaryPath);
    throw error;
  }
}

/** Appends a stream to a file, optionally masking secrets. The file is created only when there is something to write. */
export class FileAppender {
  #descriptor?: number;

  readonly #masking?: ReturnType<Masker['createByteStream']>;

  constructor(
    readonly path: string,
    masker?: Masker,
  ) {
    this.#masking = masker?.createByteStream();
  }

  static append(path: string, content: string | Uint8Array): void {
    withParentFolder(path, () => appendFileSync(path, content));
  }

  write(content: string | Buffer): void {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    this.#writeToFile(this.#masking ? this.#masking.write(bytes) : bytes);
  }

  #writeToFile(content: string | Buffer = ''): void {
    if (content.length === 0) return;
    this.#descriptor ??= withParentFolder(this.path, () => openSync(this.path, 'a'));
    writeFileSync(this.#descriptor, content);
  }

  close(): void {
    this.#writeToFile(this.#masking?.end());
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }
}

/** Flushes a file's content, or a folder's list of names, to the disk. */
export function syncPath(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Less than 1 MB counts as full, because a failed write may have been undone and so have left a little room. */
export function isDiskFull(folder: string): boolean {
  const disk = ifPresent(() => statfsSync(folder));
  // A file system that does not count its blocks or its inodes reports a total of 0.
  if (disk === undefined || disk.blocks === 0) return false;
  const isOutOfSpace = disk.bavail * disk.bsize < MB;
  const isOutOfInodes = disk.files > 0 && disk.ffree === 0;
  return isOutOfSpace || isOutOfInodes;
}
