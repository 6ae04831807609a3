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
import { Spool, syncPath, writeFile } from '../../base/files.js';
import type { JournalRecord } from '../../engine/records.js';

/** Marks each record that its write goes on after, so that a reader can tell a torn write from a whole one. */
function asLines(records: JournalRecord[]): Buffer {
  for (const record of records.slice(0, -1)) if (record.type !== 'run.started') record.more = true;
  return Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}

/** Puts a whole file in place, on the disk, and opens it for appending. */
function install(path: string, content: Buffer): number {
  writeFile(`${path}.new`, content);
  syncPath(`${path}.new`);
  renameSync(`${path}.new`, path);
  syncPath(dirname(path));
  return openSync(path, 'a+');
}

/** Appends to a run's journal. Only the holder of the run's lock may have one. */
export class Journal {
  #descriptor: number;

  private constructor(
    private readonly path: string,
    descriptor: number,
  ) {
    this.#descriptor = descriptor;
  }

  static create(path: string, records: JournalRecord[]): Journal {
    return new Journal(path, install(path, asLines(records)));
  }

  /** `end` is where the last whole write ends. Anything after it is moved to a file beside the journal. */
  static reopen(path: string, end: number): Journal {
    const journal = new Journal(path, openSync(path, 'a+'));
    const torn = journal.#bytesFrom(end);
    if (torn.toString().trim() !== '') Spool.append(`${path}.torn`, `${torn}\n`);
    ftruncateSync(journal.#descriptor, end);
    if (journal.#bytesFrom(end - 1).toString() !== '\n') writeFileSync(journal.#descriptor, '\n');
    return journal;
  }

  /** Returns once the records are on the disk. */
  append(records: JournalRecord[]): void {
    writeFileSync(this.#descriptor, asLines(records));
    fdatasyncSync(this.#descriptor);
  }

  /** Whether the file was deleted or replaced. The open descriptor still holds all of it. */
  get isLost(): boolean {
    return statSync(this.path, { throwIfNoEntry: false })?.ino !== fstatSync(this.#descriptor).ino;
  }

  rewrite(): void {
    const lost = this.#descriptor;
    this.#descriptor = install(this.path, this.#bytesFrom(0));
    closeSync(lost);
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #bytesFrom(position: number): Buffer {
    const bytes = Buffer.alloc(Math.max(0, fstatSync(this.#descriptor).size - position));
    return bytes.subarray(0, readSync(this.#descriptor, bytes, { position }));
  }
}
