import { isObject } from './json.js';
import { MIN_PATTERN_LENGTH, Search } from './multi-search.js';

export interface Secret {
  name: string;
  value: string;
}

/** A shorter value would match ordinary text, and is left alone. */
export const MIN_SECRET_LENGTH = MIN_PATTERN_LENGTH;

/** One way that a secret can be written, and what replaces it. */
interface Pattern {
  text: string;
  marker: string;
}

/** Masks one text that comes in pieces. */
class Pass {
  #held = '';
  /** How much of the held text a marker already stands for. */
  #masked = 0;
  #marker = '';

  constructor(private readonly search: Search<Pattern>) {}

  take(piece: string, more: boolean): string {
    const text = this.#held + piece;
    const { matches, settled } = this.search.find(text, more);
    let [output, done] = ['', this.#masked];
    for (const {
      start,
      pattern: { marker, text: found },
    } of matches) {
      if (start + found.length <= done) continue;
      if (start >= done || marker !== this.#marker) output += text.slice(done, start) + marker;
      [done, this.#marker] = [start + found.length, marker];
    }
    [this.#held, this.#masked] = [text.slice(settled), Math.max(0, done - settled)];
    return output + text.slice(done, settled);
  }
}

const inJson = (text: string) => JSON.stringify(text).slice(1, -1);
const unicodeEscape = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A value and each of its lines: as they are, in a URL, in JSON as JavaScript, Python and Go write it, and in JSON twice. */
function spellingsOf(value: string): string[] {
  const texts = [value, ...value.split(/[\r\n]+/).map((line) => line.trim())];
  const spellings = texts
    .filter((text) => text.length >= MIN_SECRET_LENGTH)
    .flatMap((text) => [
      text,
      encodeURIComponent(Buffer.from(text).toString()),
      inJson(text),
      inJson(text).replace(/[\u0080-\uffff]/g, unicodeEscape),
      inJson(text).replace(/[<>&]/g, unicodeEscape),
      inJson(inJson(text)),
    ]);
  return [...new Set(spellings)];
}

function patternsOf(secrets: readonly Secret[]): Pattern[] {
  return secrets.flatMap(({ name, value }) => {
    const named = `[masked:${name.replace(/[^\w.-]/g, '_')}]`;
    const marker = secrets.some((other) => other.value.length >= MIN_SECRET_LENGTH && named.includes(other.value))
      ? '[***]'
      : named;
    return spellingsOf(value).map((text) => ({ text, marker }));
  });
}

const KINDS = new Set(['type', 'status', 'outcome', 'promise']);

/** Replaces each secret with a marker, such as `[masked:API_KEY]`. */
export class Masker {
  readonly #inText?: Search<Pattern>;
  /** Searches bytes as Latin-1 text, which keeps those that are not UTF-8 as they are. */
  readonly #inBytes?: Search<Pattern>;

  constructor(secrets: readonly Secret[]) {
    const patterns = patternsOf(secrets);
    if (patterns.length === 0) return;
    this.#inText = new Search(patterns);
    this.#inBytes = new Search(patterns.map((one) => ({ ...one, text: Buffer.from(one.text).toString('latin1') })));
  }

  text(text: string): string {
    return this.#inText && text.length >= MIN_SECRET_LENGTH ? new Pass(this.#inText).take(text, false) : text;
  }

  /** Masks every string of a record, but for those that say what kind of record it is. */
  json<T>(value: T): T {
    if (!this.#inText) return value;
    const masked = (item: unknown): unknown => {
      if (typeof item === 'string') return this.text(item);
      if (Array.isArray(item)) return item.map(masked);
      if (!isObject(item)) return item;
      return Object.fromEntries(
        Object.entries(item).map(([key, field]) => [key, KINDS.has(key) ? field : masked(field)]),
      );
    };
    return masked(value) as T;
  }

  /** Holds back only an end that could begin a secret. */
  textStream(): { write(text: string): string; end(): string } {
    if (!this.#inText) return { write: (text) => text, end: () => '' };
    const pass = new Pass(this.#inText);
    return { write: (text) => pass.take(text, true), end: () => pass.take('', false) };
  }

  stream(): { write(chunk: Buffer): Buffer; end(): Buffer } {
    if (!this.#inBytes) return { write: (chunk) => chunk, end: () => Buffer.alloc(0) };
    const pass = new Pass(this.#inBytes);
    return {
      write(chunk) {
        const text = chunk.toString('latin1');
        const masked = pass.take(text, true);
        // A copy costs more than the search, and most chunks only lose an end that is held back.
        const isUnchanged = masked === text.slice(0, masked.length);
        return isUnchanged ? chunk.subarray(0, masked.length) : Buffer.from(masked, 'latin1');
      },
      end: () => Buffer.from(pass.take('', false), 'latin1'),
    };
  }
}
