import { KB, MB } from '../../base/limits.js';
import { LineSplitter } from '../../base/lines.js';
import { isLockFile } from '../../git/generated-files.js';
import type { ChangedFile, Diff } from './api.js';

const MOST = { files: 500, linesOfFile: 2000, lineLength: 2 * KB, characters: 2 * MB };

const REMARKS: [header: RegExp, remark: string][] = [
  [/^new file mode.*/, 'new'],
  [/^deleted file mode.*/, 'deleted'],
  [/^rename from (.*)/, 'renamed from $1'],
  [/^new mode (.*)/, 'mode $1'],
  [/^Binary files .*/, 'binary'],
];

const UNSEEN = /(?!\t)[\p{Cc}\p{Bidi_Control}]/gu;

/** Someone may approve on the strength of a diff, so nothing in it is dropped or left to act on the text around it. */
const spelledOut = (line: string) =>
  line.replace(UNSEEN, (char) => (char === '\r' ? '␍' : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`));

export const shownLine = (line: string) =>
  spelledOut(line.length > MOST.lineLength ? `${line.slice(0, MOST.lineLength)}…` : line);

/** Both halves of `diff --git a/PATH b/PATH` are alike, but for a rename, which has a line of its own. */
function pathIn(header: string): string {
  const both = header.slice('diff --git '.length);
  return both.slice(Math.ceil(both.length / 2)).replace(/^("?)b\//, '$1');
}

/** Takes in a patch of any size. It counts all of it, and keeps as much as a page can show. */
export class PatchReader {
  readonly diff: Diff = { files: [], totals: { files: 0, added: 0, removed: 0 } };
  readonly write = (chunk: Buffer) => this.#lines.write(this.#shorten(chunk));
  readonly #lines = new LineSplitter(Number.POSITIVE_INFINITY, (line) => this.#read(line ?? ''));
  #file?: ChangedFile;
  #inHunks = false;
  #room = MOST.characters;
  #column = 0;

  /** A minified file is one endless line. Chunks from the middle of it are dropped, and its first sign is kept. */
  #shorten(chunk: Buffer): Buffer {
    const [lastBreak, column] = [chunk.lastIndexOf('\n'), this.#column];
    this.#column = lastBreak < 0 ? column + chunk.length : chunk.length - lastBreak - 1;
    return lastBreak < 0 && column > MOST.lineLength * 4 ? Buffer.alloc(0) : chunk;
  }

  #read(line: string): void {
    if (line.startsWith('diff --git ')) this.#begin(pathIn(line));
    else if (!this.#file) return;
    else if (this.#inHunks || line.startsWith('@@')) this.#hunkLine(this.#file, line);
    else this.#headerLine(this.#file, line);
  }

  #begin(path: string): void {
    this.#file = { path, added: 0, removed: 0, lines: [], cut: false };
    if (isLockFile(path)) this.#file.lockFile = true;
    this.#inHunks = false;
    if (++this.diff.totals.files <= MOST.files) this.diff.files.push(this.#file);
  }

  #headerLine(file: ChangedFile, line: string): void {
    if (line.startsWith('rename to ')) file.path = line.slice('rename to '.length);
    for (const [header, remark] of REMARKS)
      if (header.test(line)) file.remark = [file.remark, line.replace(header, remark)].filter(Boolean).join(', ');
  }

  #hunkLine(file: ChangedFile, line: string): void {
    this.#inHunks = true;
    const side = line.startsWith('+') ? 'added' : line.startsWith('-') ? 'removed' : undefined;
    if (side) for (const counts of [file, this.diff.totals]) counts[side]++;
    file.cut ||= file.lines.length >= MOST.linesOfFile || this.#room <= 0;
    if (file.cut) return;
    const shown = shownLine(line);
    file.lines.push(shown);
    this.#room -= shown.length + 1;
  }
}
