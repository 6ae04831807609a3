import MiniSearch from 'minisearch';
import type { Note } from './note.js';

const COMMON = new Set(
  'a an and are as at be but by do for from has have if in into is it its no not of on or so that the then there this to was when which will with you your'.split(
    ' ',
  ),
);
/** Scripts that are written without spaces are taken a character at a time. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{N}])+/gu;
const ASCII_WORD = /[a-z0-9]+/g;
const NOTE_LENGTH = 4000;
const QUERY_TERMS = 200;
/** Indexing thousands of notes takes longer than a step should, so only the likeliest are ranked. */
const CANDIDATES = 100;

function wordsIn(text: string): string[] {
  const lower = text.toLowerCase();
  return lower.match(/\P{ASCII}/u.test(lower) ? WORD : ASCII_WORD) ?? [];
}

const singular = (word: string) => (word.length > 3 && word.endsWith('s') ? word.slice(0, -1) : word);

const textOf = ({ id, tags, text }: Note) => `${id} ${tags.join(' ')} ${text.slice(0, NOTE_LENGTH)}`;

export class NoteIndex {
  #notes?: Note[];
  readonly #byTerm = new Map<string, number[]>();

  search(notes: Note[], query: string): Note[] {
    const uncommon = wordsIn(query).filter((word) => !COMMON.has(word));
    const terms = new Set([...new Set(uncommon.map(singular))].slice(0, QUERY_TERMS));
    const ranking = new MiniSearch({
      fields: ['text', 'tags'],
      tokenize: wordsIn,
      processTerm: (word) => [word, singular(word)].find((term) => terms.has(term)),
      searchOptions: { boost: { tags: 2 } },
    });
    for (const id of notes.length > CANDIDATES ? this.#candidates(notes, [...terms]) : notes.keys()) {
      const note = notes[id];
      if (note) ranking.add({ id, text: textOf(note), tags: note.tags.join(' ') });
    }
    return ranking.search([...terms].join(' ')).flatMap(({ id }) => notes[id] ?? []);
  }

  /** Those that share the rarest words with the query. */
  #candidates(notes: Note[], terms: string[]): number[] {
    if (notes !== this.#notes) this.#build(notes);
    const weights = new Float64Array(notes.length);
    for (const holders of terms.map((term) => this.#byTerm.get(term) ?? [])) {
      const weight = Math.log(1 + notes.length / holders.length);
      for (const id of holders) weights[id] = (weights[id] ?? 0) + weight;
    }
    const matching = [...notes.keys()].filter((id) => weights[id]);
    return matching.sort((a, b) => (weights[b] ?? 0) - (weights[a] ?? 0)).slice(0, CANDIDATES);
  }

  #build(notes: Note[]): void {
    this.#notes = notes;
    this.#byTerm.clear();
    for (const [id, note] of notes.entries()) {
      for (const word of wordsIn(textOf(note))) {
        const term = singular(word);
        const holders = this.#byTerm.get(term);
        if (!holders) this.#byTerm.set(term, [id]);
        else if (holders.at(-1) !== id) holders.push(id);
      }
    }
  }
}
