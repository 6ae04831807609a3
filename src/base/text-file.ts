import { closeSync, readSync, realpathSync, statSync } from 'node:fs';
import { codeOf, HatsError, messageOf } from './errors.js';
import { replaceFile } from './files.js';
import { KB, MB } from './limits.js';
import { openToRead } from './pinned-paths.js';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** UTF-16 shows itself by a byte-order mark, or by the NUL beside each ASCII character. */
function encodingOf(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, 200);
  if (!sample.includes(0)) return 'utf-8';
  const nulsAt = (side: number) => sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  if (nulsAt(1) > sample.length / 4 && nulsAt(1) > nulsAt(0) * 4) return 'utf-16le';
  return nulsAt(0) > sample.length / 4 && nulsAt(0) > nulsAt(1) * 4 ? 'utf-16be' : 'utf-8';
}

const withNewlines = (text: string) => text.replace(/\r\n?/g, '\n');

/** Decodes whatever can be decoded, for files that agents write: a stray byte there must not end a run. */
export function decodeLoosely(bytes: Uint8Array): string {
  return withNewlines(new TextDecoder(encodingOf(bytes)).decode(bytes));
}

/** Decodes a file as people save them, and refuses to guess at a code page. */
export function decode(bytes: Uint8Array, name: string): string {
  const encoding = encodingOf(bytes);
  const text = decodeLoosely(bytes);
  const suspect = text.includes('\0') ? text.indexOf('\0') : firstInvalid(bytes, encoding, text);
  if (suspect < 0) return text;
  const line = text.slice(0, suspect).split('\n').length;
  const guess = text[suspect] === '\0' ? 'binary or UTF-32' : 'in a legacy encoding such as Windows-1252';
  throw new HatsError(
    `${name} is not valid ${encoding.toUpperCase()} text at line ${line}. It may be ${guess}: save it as UTF-8.`,
  );
}

function firstInvalid(bytes: Uint8Array, encoding: Encoding, text: string): number {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return -1;
  } catch {
    return text.indexOf('\ufffd');
  }
}

/** Reads at most `limit` bytes, so that a huge file or an endless pipe costs nothing. */
export function readStart(path: string, limit = Number.POSITIVE_INFINITY): Buffer {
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

/** The one way that a user's file is read. `name` is what messages call it. */
export function readTextFile(path: string, name: string, limit: number): string {
  let bytes: Buffer;
  try {
    bytes = readStart(path, limit + 1);
  } catch (error) {
    throw new HatsError(`Cannot read ${name}: ${READ_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error)}`);
  }
  if (bytes.length > limit) throw new HatsError(`${name} is over the limit of ${limit / MB} MB. Make it smaller.`);
  return decode(bytes, name);
}

/** Edits a user's file, and keeps its encoding, byte-order mark and mode. A line given to `edit` may end in CR. */
export function editTextFile(path: string, edit: (text: string) => string): void {
  const bytes = readStart(path);
  const encoding = encodingOf(bytes);
  const whole = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  const mark = whole.startsWith('\ufeff') ? '\ufeff' : '';
  const newline = whole.includes('\n') ? '\n' : '\r';
  const edited = mark + edit(whole.slice(mark.length).replaceAll(newline, '\n')).replaceAll('\n', newline);
  const encoded = Buffer.from(edited, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  if (edited !== whole)
    replaceFile(realpathSync(path), encoding === 'utf-16be' ? encoded.swap16() : encoded, statSync(path).mode);
}
