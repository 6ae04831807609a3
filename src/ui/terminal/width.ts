// Measures, truncates and wraps text by terminal columns, where a character may be two columns wide.
/** Characters that take one column in every terminal: Latin text, and the signs that hats draws with. */
const NARROW = /^[ -~¡-¬®-ɏ‘’“”…─│→✓✗▸◆↻]*$/;
/** Text is segmented in words of limited length, because segmenting a long text at once takes quadratic time. */
const WORD = /\S{1,200}| +|\s/gu;

let measure: ((text: string) => number) | undefined;
let segmenter: Intl.Segmenter | undefined;

/** The columns that one line of printable text takes. */
export function measureWidth(text: string): number {
  if (NARROW.test(text)) return text.length;
  // string-width takes as long to load as Node takes to start, so it is loaded only when wide text appears.
  measure ??= (require('string-width') as typeof import('string-width')).default;
  return measure(text);
}

/** A quick test that needs no measuring: no character is more than two columns wide. */
const surelyFits = (text: string, columns: number) => text.length * 2 <= columns;

function splitGraphemes(word: string): string[] {
  if (NARROW.test(word)) return [...word];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(word), ({ segment }) => segment);
}

/** The start of `text` that fits in `columns`, cut between characters. */
export function sliceToWidth(text: string, columns: number): string {
  let kept = '';
  let freeColumns = columns;
  for (const [word] of text.matchAll(WORD)) {
    for (const character of splitGraphemes(word)) {
      freeColumns -= measureWidth(character);
      if (freeColumns < 0) return kept;
      kept += character;
    }
  }
  return kept;
}

/** Truncates `text` to `columns`, and ends it with an ellipsis if anything was cut. */
export function truncateToWidth(text: string, columns: number): string {
  if (surelyFits(text, columns) || sliceToWidth(text, columns) === text) return text;
  return columns > 0 ? `${sliceToWidth(text, columns - 1)}…` : '';
}

/** Wraps one line into rows of at most `columns`, between words where possible. */
export function wrapToWidth(text: string, columns: number): string[] {
  if (surelyFits(text, columns)) return [text];
  const rows: string[] = [];
  let row = '';
  let used = 0;
  const add = (piece: string, width: number) => {
    if (used + width > columns && used > 0) {
      rows.push(row.trimEnd());
      row = '';
      used = 0;
    }
    // A continuation row does not start with spaces.
    if (used === 0 && rows.length > 0 && piece.trim() === '') return;
    row = row + piece;
    used = used + width;
  };
  for (const [word] of text.matchAll(WORD)) {
    const width = measureWidth(word);
    if (width <= columns) add(word, width);
    else for (const character of splitGraphemes(word)) add(character, measureWidth(character));
  }
  return row === '' && rows.length > 0 ? rows : [...rows, row];
}
