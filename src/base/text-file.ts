// Reads and edits text files in the encodings that editors save: UTF-8 and UTF-16, with any line endings.
import { closeSync, readSync, realpathSync, statSync } from 'node:fs';
import { getErrorCode, getErrorMessage, HatsError } from './errors.js';
import { replaceFile } from './files.js';
import { KB, MB } from './limits.js';
import { openToRead } from './pinned-paths.js';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const ENCODING_SAMPLE_BYTES = 200;

/** UTF-16 is recognized by a byte-order mark, or by the NUL beside each ASCII character. */
function detectEncoding(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, ENCODING_SAMPLE_BYTES);
  if (!sample.includes(0)) return 'utf-8';
  const countNuls = (parity: number) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const evenNuls = countNuls(0);
  const oddNuls = countNuls(1);
  // Mostly ASCII text in UTF-16 has many NULs, nearly all on one side of each pair of bytes. Binary data has both.
  const dominates = (nuls: number, otherNuls: number) => nuls > sample.length / 4 && nuls > otherNuls * 4;
  if (dominates(oddNuls, evenNuls)) return 'utf-16le';
  if (dominates(evenNuls, oddNuls)) return 'utf-16be';
  return 'utf-8';
}

const normalizeNewlines = (text: string) => text.replace(/\r\n?/g, '\n');

/** Decodes text and replaces invalid bytes. This is for files that agents write, where a stray byte must not end a run. */
export function decodeLoosely(bytes: Uint8Array): string {
  return normalizeNewlines(new TextDecoder(detectEncoding(bytes)).decode(bytes));
}

/** Decodes a user's file. Invalid text is an error that calls the file `name`, because a code page cannot be guessed. */
export function decodeStrictly(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  const text = decodeLoosely(bytes);
  const invalidIndex = text.includes('\0') ? text.indexOf('\0') : findInvalidCharacter(bytes, encoding, text);
  if (invalidIndex < 0) return text;
  const line = text.slice(0, invalidIndex).split('\n').length;
  const guess = text[invalidIndex] === '\0' ? 'binary or UTF-32' : 'in a legacy encoding such as Windows-1252';
  throw new HatsError(
    `${name} is not valid ${encoding.toUpperCase()} text at line ${line}. It may be ${guess}: save it as UTF-8.`,
  );
}

function findInvalidCharacter(bytes: Uint8Array, encoding: Encoding, text: string): number {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return -1;
  } catch {
    return text.indexOf('\ufffd');
  }
}

/** Reads at most `limit` bytes, so that a huge file or an endless pipe costs nothing. */
export function readFileStart(path: string, limit = Number.POSITIVE_INFINITY): Buffer {
  const descriptor = openToRead(path);
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total < limit; ) {
      const chunk = Buffer.allocUnsafe(Math.min(64 * KB, limit - total));
      const size = readSync(descriptor, chunk);
      if (size === 0) break;
      chunks.push(chunk.subarray(0, size));
      total += size;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

const READ_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file. Check the path.',
  EISDIR: 'it is a folder. Name a file.',
  EACCES: 'permission was denied. Make it readable.',
};

/** Reads a user's file of at most `limit` bytes, or throws an error that calls it `name`. Use this for all such files. */
export function readTextFile(path: string, name: string, limit: number): string {
  let bytes: Buffer;
  try {
    bytes = readFileStart(path, limit + 1);
  } catch (error) {
    throw new HatsError(`Cannot read ${name}: ${READ_PROBLEMS[getErrorCode(error) ?? ''] ?? getErrorMessage(error)}`);
  }
  if (bytes.length > limit) throw new HatsError(`${name} is over the limit of ${limit / MB} MB. Make it smaller.`);
  return decodeStrictly(bytes, name);
}

/** Edits a user's file, and keeps its encoding, byte-order mark and mode. A line given to `edit` may end in CR. */
export function editTextFile(path: string, edit: (text: string) => string): void {
  const bytes = readFileStart(path);
  const encoding = detectEncoding(bytes);
  const original = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  const byteOrderMark = original.startsWith('\ufeff') ? '\ufeff' : '';
  // A file with no LF is taken to end its lines in CR alone. In a CRLF file, the CR stays as part of each line.
  const newline = original.includes('\n') ? '\n' : '\r';
  const text = original.slice(byteOrderMark.length).replaceAll(newline, '\n');
  const edited = byteOrderMark + edit(text).replaceAll('\n', newline);
  if (edited !== original) replaceFile(realpathSync(path), encode(edited, encoding), statSync(path).mode);
}

function encode(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  const littleEndian = Buffer.from(text, 'utf16le');
  return encoding === 'utf-16le' ? littleEndian : littleEndian.swap16();
}
