import { KB, MB } from '../../base/limits.js';
import { LineSplitter } from '../../base/lines.js';
import { isLockFile } from '../../git/generated-files.js';
import type { ChangedFile, Diff } from './api.js';

const DIFF_LIMITS = { files: 500, linesOfFile: 2000, lineLength: 2 * KB, characters: 2 * MB };

/** A character takes at most four bytes in UTF-8. */
const MAX_LINE_BYTES = DIFF_LIMITS.lineLength * 4;

const REMARKS: [header: RegExp, remark: string][] = [
  [/^new file mode.*/, 'new'],
  [/^deleted file mode.*/, 'deleted'],
  [/^rename from (.*)/, 'renamed from $1'],
  [/^new mode (.*)/, 'mode $1'],
  [/^Binary files .*/, 'binary'],
];

const INVISIBLE_CHARACTERS = /(?!\t)[\p{Cc}\p{Bidi_Control}]/gu;

/**
 * Makes control characters visible. The user may approve based on a diff, so they must not be dropped or take effect.
 */
const escapeInvisible = (line: string) =>
  line.replace(INVISIBLE_CHARACTERS, (char) =>
    char === '\r' ? '␍' : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export const formatCodeLine = (line: string) =>
  escapeInvisible(line.length > DIFF_LIMITS.lineLength ? `${line.slice(0, DIFF_LIMITS.lineLength)}…` : line);

/**
 * Reads the path from `diff --git a/PATH b/PATH`. The halves differ only for a rename, which has its own header line.
 */
function parseHeaderPath(header: string): string {
  const bothPaths = header.slice('diff --git '.length);
  // A path may contain spaces, so the text is cut in the middle. git quotes a path that has unusual characters.
  return bothPaths.slice(Math.ceil(bothPaths.length / 2)).replace(/^("?)b\//, '$1');
}

/** Parses a streamed patch of any size. It counts every line, but keeps only as much as a page can show. */
export class PatchReader {
  readonly diff: Diff = { files: [], totals: { files: 0, added: 0, removed: 0 } };
  readonly write = (chunk: Buffer) => this.#lines.write(this.#shorten(chunk));
  readonly #lines = new LineSplitter(Number.POSITIVE_INFINITY, (line) => this.#readLine(line ?? ''));
  #file?: ChangedFile;
  #inHunks = false;
  #charactersLeft = DIFF_LIMITS.characters;
  /** How many bytes of the current line have arrived. */
  #column = 0;

  /** Drops chunks from the middle of a very long line, as in a minified file. The line's leading `+` or `-` is kept. */
  #shorten(chunk: Buffer): Buffer {
    const lastBreak = chunk.lastIndexOf('\n');
    const column = this.#column;
    this.#column = lastBreak < 0 ? column + chunk.length : chunk.length - lastBreak - 1;
    return lastBreak < 0 && column > MAX_LINE_BYTES ? Buffer.alloc(0) : chunk;
  }

  #readLine(line: string): void {
    if (line.startsWith('diff --git ')) this.#startFile(parseHeaderPath(line));
    else if (!this.#file) return;
    else if (this.#inHunks || line.startsWith('@@')) this.#readHunkLine(this.#file, line);
    else this.#readHeaderLine(this.#file, line);
  }

  #startFile(path: string): void {
    this.#file = { path, added: 0, removed: 0, lines: [], cut: false };
    if (isLockFile(path)) this.#file.lockFile = true;
    this.#inHunks = false;
    if (++this.diff.totals.files <= DIFF_LIMITS.files) this.diff.files.push(this.#file);
  }

  #readHeaderLine(file: ChangedFile, line: string): void {
    if (line.startsWith('rename to ')) file.path = line.slice('rename to '.length);
    for (const [header, remark] of REMARKS)
      if (header.test(line)) file.remark = [file.remark, line.replace(header, remark)].filter(Boolean).join(', ');
  }

  #readHunkLine(file: ChangedFile, line: string): void {
    this.#inHunks = true;
    for (const counts of [file, this.diff.totals]) {
      if (line.startsWith('+')) counts.added++;
      if (line.startsWith('-')) counts.removed++;
    }
    file.cut ||= file.lines.length >= DIFF_LIMITS.linesOfFile || this.#charactersLeft <= 0;
    if (file.cut) return;
    const shown = formatCodeLine(line);
    file.lines.push(shown);
    this.#charactersLeft -= shown.length + 1;
  }
}
