// Full-text search over memory notes.
import MiniSearch from 'minisearch';
import type { Note } from './note.js';

const STOP_WORDS = new Set(
  'a an and are as at be but by do for from has have if in into is it its no not of on or so that the then there this to was when which will with you your'.split(
    ' ',
  ),
);
/** Matches one word. In Chinese and Japanese, which have no spaces, each character counts as a word. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{N}])+/gu;
const ASCII_WORD = /[a-z0-9]+/g;
const MAX_INDEXED_LENGTH = 4000;
const MAX_QUERY_TERMS = 200;
/** Indexing thousands of notes takes longer than a step should, so only the likeliest are ranked. */
const MAX_CANDIDATES = 100;

function splitWords(text: string): string[] {
  const lower = text.toLowerCase();
  // The simpler pattern is faster, and finds the same words in ASCII text.
  return lower.match(/\P{ASCII}/u.test(lower) ? WORD : ASCII_WORD) ?? [];
}

/** A rough rule, applied to both the query and the notes. Short words such as "css" and "js" are left whole. */
const stripPlural = (word: string) => (word.length > 3 && word.endsWith('s') ? word.slice(0, -1) : word);

const buildSearchText = ({ id, tags, text }: Note) => `${id} ${tags.join(' ')} ${text.slice(0, MAX_INDEXED_LENGTH)}`;

export class NoteIndex {
  #indexedNotes?: Note[];
  readonly #noteIndexesByTerm = new Map<string, number[]>();

  search(notes: Note[], query: string): Note[] {
    const queryWords = splitWords(query).filter((word) => !STOP_WORDS.has(word));
    const terms = new Set([...new Set(queryWords.map(stripPlural))].slice(0, MAX_QUERY_TERMS));
    const ranking = new MiniSearch({
      fields: ['text', 'tags'],
      tokenize: splitWords,
      // Only the query's words are indexed, since this index serves a single search.
      processTerm: (word) => [word, stripPlural(word)].find((term) => terms.has(term)),
      searchOptions: { boost: { tags: 2 } },
    });
    const candidates = notes.length > MAX_CANDIDATES ? this.#findCandidates(notes, [...terms]) : notes.keys();
    for (const id of candidates) {
      const note = notes[id];
      if (note) ranking.add({ id, text: buildSearchText(note), tags: note.tags.join(' ') });
    }
    return ranking.search([...terms].join(' ')).flatMap(({ id }) => notes[id] ?? []);
  }

  /** Returns the indexes of the notes that share the rarest words with the query. */
  #findCandidates(notes: Note[], terms: string[]): number[] {
    if (notes !== this.#indexedNotes) this.#build(notes);
    const weights = new Float64Array(notes.length);
    for (const noteIndexes of terms.map((term) => this.#noteIndexesByTerm.get(term) ?? [])) {
      // Inverse document frequency: the fewer notes contain a word, the more it counts.
      const weight = Math.log(1 + notes.length / noteIndexes.length);
      for (const id of noteIndexes) weights[id] = (weights[id] ?? 0) + weight;
    }
    const matching = [...notes.keys()].filter((id) => weights[id]);
    return matching.sort((a, b) => (weights[b] ?? 0) - (weights[a] ?? 0)).slice(0, MAX_CANDIDATES);
  }

  #build(notes: Note[]): void {
    this.#indexedNotes = notes;
    this.#noteIndexesByTerm.clear();
    for (const [id, note] of notes.entries()) {
      for (const word of splitWords(buildSearchText(note))) {
        const term = stripPlural(word);
        const noteIndexes = this.#noteIndexesByTerm.get(term);
        if (!noteIndexes) this.#noteIndexesByTerm.set(term, [id]);
        else if (noteIndexes.at(-1) !== id) noteIndexes.push(id);
      }
    }
  }
}
