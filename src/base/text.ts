export function byteLength(text: string): number {
  return Buffer.byteLength(text);
}

/** One UTF-16 unit of a string takes at most this many bytes in UTF-8. */
const MAX_BYTES_PER_UNIT = 3;

const isContinuationByte = (byte: number | undefined) => byte !== undefined && (byte & 0xc0) === 0x80;

/** Returns the start of `text` that fits in `bytes` of UTF-8, cut between characters. */
export function takeFirstBytes(text: string, bytes: number): string {
  if (text.length * MAX_BYTES_PER_UNIT <= bytes) return text;
  // Each unit takes at least one byte, so there is no need to encode more. The extra unit completes a surrogate pair.
  const encoded = Buffer.from(text.slice(0, bytes + 1));
  let end = Math.min(bytes, encoded.length);
  while (isContinuationByte(encoded[end])) end--;
  return encoded.toString('utf8', 0, end);
}

/** Returns the end of `text` that fits in `bytes` of UTF-8, cut between characters. */
export function takeLastBytes(text: string, bytes: number): string {
  if (text.length * MAX_BYTES_PER_UNIT <= bytes) return text;
  const encoded = Buffer.from(text.slice(-bytes - 1));
  let start = Math.max(0, encoded.length - bytes);
  while (isContinuationByte(encoded[start])) start++;
  return encoded.toString('utf8', start);
}

/** Collapses white space, and cuts the result to `length` UTF-16 units. A cut is marked with an ellipsis. */
export function toOneLine(text: string, length: number): string {
  // Only the start of a long text is read, with a margin for the white space that will collapse.
  const scannedLength = length * 4;
  const line = text.trimStart().slice(0, scannedLength).replace(/\s+/g, ' ').trim();
  if (line.length <= length) return line;
  // The cut must not leave half of a surrogate pair.
  return `${line.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Formats an amount with its noun, such as `1 file` or `1,200 files`. */
export function formatCount(amount: number, noun: string): string {
  // toLocaleString would load locale data, which is a good part of a quick command's time.
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Lists the first items and counts the rest, as in `a, b and 3 more`. */
export function formatShortList(items: readonly string[], maxShown = 10): string {
  const shown = items.slice(0, maxShown).join(', ');
  return items.length > maxShown ? `${shown} and ${items.length - maxShown} more` : shown;
}

/** Joins the parts that are present, with a blank line between them. */
export function joinParagraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

/** Quotes a path that contains control characters, so that it cannot break the line in which it is printed. */
export const formatPathSafely = (path: string) => (/\p{Cc}/u.test(path) ? JSON.stringify(path) : path);

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Keeps the last `bytes` of a stream of text. */
export class TextTail {
  #parts: string[] = [];
  #length = 0;
  #hasDropped = false;

  constructor(private readonly bytes: number) {}

  write(text: string): void {
    if (text === '') return;
    this.#parts.push(text);
    this.#length += text.length;
    // Text builds up to a few times the limit, so that most writes have nothing to drop.
    if (this.#length < this.bytes * 3) return;
    // Dropping whole parts copies nothing. Joining them here would be most of the cost of reading a stream.
    let firstKept = this.#parts.length;
    let keptLength = 0;
    while (firstKept > 0 && keptLength <= this.bytes) {
      firstKept--;
      keptLength += this.#parts[firstKept]?.length ?? 0;
    }
    if (firstKept > 0) this.#hasDropped = true;
    this.#parts = this.#parts.slice(firstKept);
    this.#length = keptLength;
  }

  get isTruncated(): boolean {
    return this.#hasDropped || this.text.length < this.#length;
  }

  get text(): string {
    return takeLastBytes(this.#parts.join(''), this.bytes);
  }
}
