import {
  closeSync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { FileAppender, syncPath, writeFile } from '../../base/files.js';
import type { JournalRecord } from '../../engine/records.js';

/** Sets `more` on every record but the last, so that a reader can tell a torn write from a complete one. */
function serializeRecords(records: JournalRecord[]): Buffer {
  for (const record of records.slice(0, -1)) if (record.type !== 'run.started') record.more = true;
  return Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}

/** Writes a file atomically, syncs it to the disk, and returns a descriptor for appending to it. */
function createSyncedFile(path: string, content: Buffer): number {
  writeFile(`${path}.new`, content);
  syncPath(`${path}.new`);
  renameSync(`${path}.new`, path);
  syncPath(dirname(path));
  return openSync(path, 'a+');
}

/** Appends to a run's journal. Only the holder of the run's lease may create one. */
export class Journal {
  #descriptor: number;

  private constructor(
    private readonly path: string,
    descriptor: number,
  ) {
    this.#descriptor = descriptor;
  }

  static create(path: string, records: JournalRecord[]): Journal {
    return new Journal(path, createSyncedFile(path, serializeRecords(records)));
  }

  /** Opens an existing journal. Anything after `end`, the end of its last complete write, is moved to a `.torn` file. */
  static reopen(path: string, end: number): Journal {
    const journal = new Journal(path, openSync(path, 'a+'));
    const torn = journal.#readBytes(end);
    if (torn.toString().trim() !== '') FileAppender.append(`${path}.torn`, `${torn}\n`);
    ftruncateSync(journal.#descriptor, end);
    const endsWithNewline = journal.#readBytes(end - 1).toString() === '\n';
    if (!endsWithNewline) writeFileSync(journal.#descriptor, '\n');
    return journal;
  }

  /** Returns once the records are on the disk. */
  append(records: JournalRecord[]): void {
    writeFileSync(this.#descriptor, serializeRecords(records));
    fdatasyncSync(this.#descriptor);
  }

  /** Whether the file was deleted or replaced. Its content can still be read through the open descriptor. */
  get isLost(): boolean {
    return statSync(this.path, { throwIfNoEntry: false })?.ino !== fstatSync(this.#descriptor).ino;
  }

  /** Writes a lost journal to its path again. */
  rewrite(): void {
    const lostDescriptor = this.#descriptor;
    this.#descriptor = createSyncedFile(this.path, this.#readBytes(0));
    closeSync(lostDescriptor);
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #readBytes(start: number): Buffer {
    const bytes = Buffer.alloc(Math.max(0, fstatSync(this.#descriptor).size - start));
    return bytes.subarray(0, readSync(this.#descriptor, bytes, { position: start }));
  }
}
