export const MIN_PATTERN_LENGTH = 8;

/** A gram is four characters, read as one number. */
const GRAM = 4;
/** Wherever a pattern stands, one of the grams at this distance from each other lies in its first eight characters. */
const STRIDE = MIN_PATTERN_LENGTH - GRAM + 1;
const WINDOW = 32 * 1024;

/** Holds the low byte of each character, as bytes are several times quicker to read than a string. */
const window = Buffer.alloc(WINDOW + GRAM);
const view = new DataView(window.buffer, window.byteOffset, window.length);

const hashAt = (at: number) => Math.imul(view.getInt32(at, true), 0x9e3779b1) >>> 16;

function nextKnown(known: Uint8Array, from: number, last: number): number {
  let at = from;
  while (at <= last && known[hashAt(at)] === 0) at += STRIDE;
  return at;
}

export interface Matches<Pattern> {
  /** From left to right, and the longest first. They may overlap. */
  matches: { start: number; pattern: Pattern }[];
  /** From here on, the text may be the start of a pattern, and has no matches yet. */
  settled: number;
}

/** Finds many patterns in one pass. It looks at one gram in five, so their number hardly matters. */
export class Search<Pattern extends { text: string }> {
  /** Whether `#byHash` has a key: far quicker to ask than the map. */
  readonly #known = new Uint8Array(0x10000);
  readonly #byHash = new Map<number, { offset: number; pattern: Pattern }[]>();
  /** The starts of patterns that are too short for a gram to find. */
  readonly #shortStarts = new Set<string>();

  constructor(patterns: Pattern[]) {
    const longestFirst = patterns.toSorted((a, b) => b.text.length - a.text.length);
    for (let offset = STRIDE - 1; offset >= 0; offset--) {
      for (const pattern of longestFirst) {
        window.write(pattern.text.slice(offset, offset + GRAM), 'latin1');
        const hash = hashAt(0);
        this.#known[hash] = 1;
        this.#byHash.set(hash, [...(this.#byHash.get(hash) ?? []), { offset, pattern }]);
      }
    }
    for (const { text } of patterns)
      for (let length = 1; length < MIN_PATTERN_LENGTH; length++) this.#shortStarts.add(text.slice(0, length));
  }

  /** `more` says that the text is to be continued. */
  find(text: string, more: boolean): Matches<Pattern> {
    const found: Matches<Pattern> = { matches: [], settled: more ? this.#shortStart(text) : text.length };
    for (let base = STRIDE - 1, at = 0; base + GRAM <= text.length; base += at) {
      const last = window.write(text.slice(base, base + window.length), 'latin1') - GRAM;
      for (at = nextKnown(this.#known, 0, last); at <= last; at = nextKnown(this.#known, at + STRIDE, last)) {
        for (const { offset, pattern } of this.#byHash.get(hashAt(at)) ?? []) {
          const start = base + at - offset;
          if (start >= found.settled) return found;
          if (more && start + pattern.text.length > text.length) {
            if (pattern.text.startsWith(text.slice(start))) found.settled = start;
          } else if (standsAt(text, start, pattern.text)) found.matches.push({ start, pattern });
        }
      }
    }
    return found;
  }

  #shortStart(text: string): number {
    let start = Math.max(0, text.length - MIN_PATTERN_LENGTH + 1);
    while (start < text.length && !this.#shortStarts.has(text.slice(start))) start++;
    return start;
  }
}

/** The last character first: keys share their first ones, with each other and with ordinary words. */
function standsAt(text: string, start: number, pattern: string): boolean {
  const last = pattern.length - 1;
  return text.charCodeAt(start + last) === pattern.charCodeAt(last) && text.startsWith(pattern, start);
}
