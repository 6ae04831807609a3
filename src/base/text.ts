export function byteLength(text: string): number {
  return Buffer.byteLength(text);
}

const isContinuation = (byte: number | undefined) => byte !== undefined && (byte & 0xc0) === 0x80;

/** The start of `text` that fits in `bytes` of UTF-8, cut between characters. */
export function firstBytes(text: string, bytes: number): string {
  if (text.length * 3 <= bytes) return text;
  const encoded = Buffer.from(text.slice(0, bytes + 1));
  let end = Math.min(bytes, encoded.length);
  while (isContinuation(encoded[end])) end--;
  return encoded.toString('utf8', 0, end);
}

/** The end of `text` that fits in `bytes` of UTF-8, cut between characters. */
export function lastBytes(text: string, bytes: number): string {
  if (text.length * 3 <= bytes) return text;
  const encoded = Buffer.from(text.slice(-bytes - 1));
  let start = Math.max(0, encoded.length - bytes);
  while (isContinuation(encoded[start])) start++;
  return encoded.toString('utf8', start);
}

/** `text` on one line of at most `length` UTF-16 units. */
export function oneLine(text: string, length: number): string {
  const line = text
    .trimStart()
    .slice(0, length * 4)
    .replace(/\s+/g, ' ')
    .trim();
  return line.length <= length ? line : `${line.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function count(amount: number, noun: string): string {
  // toLocaleString would load locale data, which is a good part of a quick command's time.
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** The first few of `items`, and how many more there are. */
export function listSome(items: readonly string[], most = 10): string {
  const shown = items.slice(0, most).join(', ');
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

/** Joins the parts that are present, with a blank line between them. */
export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

/** A path that cannot break the line that it stands in. */
export const shownPath = (path: string) => (/\p{Cc}/u.test(path) ? JSON.stringify(path) : path);

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Keeps the last `bytes` of a stream of text. */
export class Tail {
  #parts: string[] = [];
  #length = 0;
  #hasDropped = false;

  constructor(private readonly bytes: number) {}

  write(text: string): void {
    if (text === '') return;
    this.#parts.push(text);
    this.#length += text.length;
    if (this.#length < this.bytes * 3) return;
    // Dropping whole parts copies nothing. Joining them here would be most of the cost of reading a stream.
    let first = this.#parts.length;
    for (this.#length = 0; this.#length <= this.bytes; ) this.#length += this.#parts[--first]?.length ?? 1;
    this.#hasDropped ||= first > 0;
    this.#parts = this.#parts.slice(Math.max(0, first));
  }

  get isCut(): boolean {
    return this.#hasDropped || this.text.length < this.#length;
  }

  get text(): string {
    return lastBytes(this.#parts.join(''), this.bytes);
  }
}
