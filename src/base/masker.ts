import { isObject } from './json.js';
import { MIN_PATTERN_LENGTH, MultiSearch } from './multi-search.js';

export interface Secret {
  name: string;
  value: string;
}

/** A shorter value would match ordinary text, so it is not masked. */
export const MIN_SECRET_LENGTH = MIN_PATTERN_LENGTH;

/** One encoding of a secret, and the marker that replaces it. */
interface Pattern {
  text: string;
  marker: string;
}

/** Masks one text that arrives in pieces. A secret may be split between pieces, and may overlap another secret. */
class MaskingPass {
  /** The end of the text so far, which is not output yet because it may be the start of a secret. */
  #pending = '';
  /** The length of the start of `#pending` that an earlier marker has already replaced. */
  #maskedLength = 0;
  #lastMarker = '';

  constructor(private readonly search: MultiSearch<Pattern>) {}

  /** Returns the masked text that is ready for output. */
  write(piece: string): string {
    return this.#mask(this.#pending + piece, true);
  }

  /** Takes the last piece, and returns all of the remaining output. */
  end(piece = ''): string {
    return this.#mask(this.#pending + piece, false);
  }

  #mask(text: string, hasMore: boolean): string {
    const { matches, pendingStart } = this.search.find(text, hasMore);
    let output = '';
    let position = this.#maskedLength;
    for (const { start, pattern } of matches) {
      const end = start + pattern.text.length;
      if (end <= position) continue;
      const extendsLastMatch = start < position && pattern.marker === this.#lastMarker;
      if (!extendsLastMatch) output += text.slice(position, start) + pattern.marker;
      position = end;
      this.#lastMarker = pattern.marker;
    }
    this.#pending = text.slice(pendingStart);
    this.#maskedLength = Math.max(0, position - pendingStart);
    return output + text.slice(position, pendingStart);
  }
}

const escapeForJson = (text: string) => JSON.stringify(text).slice(1, -1);
const toUnicodeEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/**
 * Lists the forms in which a value, or one of its lines, may be printed: unchanged, URL-encoded, escaped for JSON, and
 * escaped for JSON twice. In JSON, Python also escapes non-ASCII characters, and Go also escapes `<`, `>` and `&`.
 */
function listEncodings(value: string): string[] {
  const texts = [value, ...value.split(/[\r\n]+/).map((line) => line.trim())];
  const encodings = texts
    .filter((text) => text.length >= MIN_SECRET_LENGTH)
    .flatMap((text) => [
      text,
      // The round trip replaces lone surrogates, on which encodeURIComponent would throw.
      encodeURIComponent(Buffer.from(text).toString()),
      escapeForJson(text),
      escapeForJson(text).replace(/[\u0080-\uffff]/g, toUnicodeEscape),
      escapeForJson(text).replace(/[<>&]/g, toUnicodeEscape),
      escapeForJson(escapeForJson(text)),
    ]);
  return [...new Set(encodings)];
}

function buildPatterns(secrets: readonly Secret[]): Pattern[] {
  return secrets.flatMap(({ name, value }) => {
    const namedMarker = `[masked:${name.replace(/[^\w.-]/g, '_')}]`;
    const revealsSecret = secrets.some(
      (other) => other.value.length >= MIN_SECRET_LENGTH && namedMarker.includes(other.value),
    );
    const marker = revealsSecret ? '[***]' : namedMarker;
    return listEncodings(value).map((text) => ({ text, marker }));
  });
}

/** These fields say what kind of record an object is. Masking one would make the record unreadable. */
const UNMASKED_FIELDS = new Set(['type', 'status', 'outcome', 'promise']);

/** Replaces each secret with a marker, such as `[masked:API_KEY]`. */
export class Masker {
  readonly #textSearch?: MultiSearch<Pattern>;
  /** This search reads bytes as Latin-1 text, so that bytes which are not valid UTF-8 pass through unchanged. */
  readonly #byteSearch?: MultiSearch<Pattern>;

  constructor(secrets: readonly Secret[]) {
    const patterns = buildPatterns(secrets);
    if (patterns.length === 0) return;
    this.#textSearch = new MultiSearch(patterns);
    const bytePatterns = patterns.map(({ text, marker }) => ({ text: Buffer.from(text).toString('latin1'), marker }));
    this.#byteSearch = new MultiSearch(bytePatterns);
  }

  maskText(text: string): string {
    if (!this.#textSearch || text.length < MIN_SECRET_LENGTH) return text;
    return new MaskingPass(this.#textSearch).end(text);
  }

  /** Returns a copy of a JSON value with every string masked, except the fields that give a record's kind. */
  maskJson<T>(value: T): T {
    if (!this.#textSearch) return value;
    const maskItem = (item: unknown): unknown => {
      if (typeof item === 'string') return this.maskText(item);
      if (Array.isArray(item)) return item.map(maskItem);
      if (!isObject(item)) return item;
      return Object.fromEntries(
        Object.entries(item).map(([key, field]) => [key, UNMASKED_FIELDS.has(key) ? field : maskItem(field)]),
      );
    };
    return maskItem(value) as T;
  }

  /** Masks a stream of text. It buffers only the end of a piece that could be the start of a secret. */
  createTextStream(): { write(text: string): string; end(): string } {
    if (!this.#textSearch) return { write: (text) => text, end: () => '' };
    const pass = new MaskingPass(this.#textSearch);
    return { write: (text) => pass.write(text), end: () => pass.end() };
  }

  /** Masks a stream of bytes, with the same buffering. */
  createByteStream(): { write(chunk: Buffer): Buffer; end(): Buffer } {
    if (!this.#byteSearch) return { write: (chunk) => chunk, end: () => Buffer.alloc(0) };
    const pass = new MaskingPass(this.#byteSearch);
    return {
      write(chunk) {
        const text = chunk.toString('latin1');
        const masked = pass.write(text);
        // Most chunks have no secret, so the output is a prefix of the chunk. Reusing its bytes saves a costly copy.
        const isUnchanged = masked === text.slice(0, masked.length);
        return isUnchanged ? chunk.subarray(0, masked.length) : Buffer.from(masked, 'latin1');
      },
      end: () => Buffer.from(pass.end(), 'latin1'),
    };
  }
}
