// Finds many strings in a text in one pass, at a speed that hardly depends on their number.
//
// A "gram" is four consecutive characters, read as one number. The first five grams of each pattern are stored by their
// hash. Any occurrence of a pattern then has one of them at a sampled position, if every fifth gram of the text is
// sampled. The whole pattern is compared only where a sampled gram has a stored hash.

export const MIN_PATTERN_LENGTH = 8;

const GRAM_LENGTH = 4;
/** The distance between sampled grams. */
const STRIDE = MIN_PATTERN_LENGTH - GRAM_LENGTH + 1;
const WINDOW_BYTES = 32 * 1024;

/** Holds the low byte of each character in part of the text. Bytes are several times quicker to read than a string. */
const window = Buffer.alloc(WINDOW_BYTES + GRAM_LENGTH);
const view = new DataView(window.buffer, window.byteOffset, window.length);

/** This is about 2^32 divided by the golden ratio, the usual constant for multiplicative hashing. */
const HASH_MULTIPLIER = 0x9e3779b1;

/** Returns a 16-bit hash of the gram at `index` in the window. */
const hashGram = (index: number) => Math.imul(view.getInt32(index, true), HASH_MULTIPLIER) >>> 16;

/** Returns the index of the next sampled gram that has a stored hash, or an index past `lastIndex` if there is none. */
function findCandidate(hasHash: Uint8Array, firstIndex: number, lastIndex: number): number {
  let index = firstIndex;
  while (index <= lastIndex && hasHash[hashGram(index)] === 0) index += STRIDE;
  return index;
}

interface SearchResult<Pattern> {
  /** Matches are ordered from left to right, and then from longest to shortest. They may overlap. */
  matches: { start: number; pattern: Pattern }[];
  /** The text from this offset on may be the start of a pattern. It must be searched again with the text that follows. */
  pendingStart: number;
}

export class MultiSearch<Pattern extends { text: string }> {
  /** Has a 1 for each key of `#byHash`. It is far quicker to consult than the map. */
  readonly #hasHash = new Uint8Array(0x10000);
  /** For each hash, the patterns that have such a gram, and the gram's offset in each. */
  readonly #byHash = new Map<number, { offset: number; pattern: Pattern }[]>();
  /** The prefixes of patterns that are too short for a sampled gram to find. */
  readonly #shortPrefixes = new Set<string>();

  constructor(patterns: Pattern[]) {
    // A larger offset means an earlier start, so filling the lists in this order makes `find` return sorted matches.
    const longestFirst = patterns.toSorted((a, b) => b.text.length - a.text.length);
    for (let offset = STRIDE - 1; offset >= 0; offset--) {
      for (const pattern of longestFirst) {
        window.write(pattern.text.slice(offset, offset + GRAM_LENGTH), 'latin1');
        const hash = hashGram(0);
        this.#hasHash[hash] = 1;
        this.#byHash.set(hash, [...(this.#byHash.get(hash) ?? []), { offset, pattern }]);
      }
    }
    for (const { text } of patterns)
      for (let length = 1; length < MIN_PATTERN_LENGTH; length++) this.#shortPrefixes.add(text.slice(0, length));
  }

  /** `hasMore` means that more text will follow, so that a pattern may be cut off at the end. */
  find(text: string, hasMore: boolean): SearchResult<Pattern> {
    const matches: SearchResult<Pattern>['matches'] = [];
    let pendingStart = hasMore ? this.#findTrailingPrefix(text) : text.length;
    // The first sample is the last stored gram of a pattern at offset 0, so no match can start before the text.
    let windowStart = STRIDE - 1;
    while (windowStart + GRAM_LENGTH <= text.length) {
      const lastIndex = window.write(text.slice(windowStart, windowStart + window.length), 'latin1') - GRAM_LENGTH;
      let index = findCandidate(this.#hasHash, 0, lastIndex);
      while (index <= lastIndex) {
        for (const { offset, pattern } of this.#byHash.get(hashGram(index)) ?? []) {
          const start = windowStart + index - offset;
          if (start >= pendingStart) return { matches, pendingStart };
          if (hasMore && start + pattern.text.length > text.length) {
            if (pattern.text.startsWith(text.slice(start))) pendingStart = start;
          } else if (isMatch(text, start, pattern.text)) {
            matches.push({ start, pattern });
          }
        }
        index = findCandidate(this.#hasHash, index + STRIDE, lastIndex);
      }
      windowStart += index;
    }
    return { matches, pendingStart };
  }

  /** Returns the offset of the longest short prefix with which `text` ends, or the text's length if there is none. */
  #findTrailingPrefix(text: string): number {
    let start = Math.max(0, text.length - MIN_PATTERN_LENGTH + 1);
    while (start < text.length && !this.#shortPrefixes.has(text.slice(start))) start++;
    return start;
  }
}

/** Compares the last character first, because API keys share their prefixes with each other and with ordinary words. */
function isMatch(text: string, start: number, pattern: string): boolean {
  const last = pattern.length - 1;
  return text.charCodeAt(start + last) === pattern.charCodeAt(last) && text.startsWith(pattern, start);
}
