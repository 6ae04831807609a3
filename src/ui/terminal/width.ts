/** Characters that take one column in every terminal: Latin text, and the signs that hats draws with. */
const NARROW = /^[ -~¡-¬®-ɏ‘’“”…─│→✓✗▸◆↻]*$/;
/** Finding characters in a long text at once takes quadratic time. */
const WORD = /\S{1,200}| +|\s/gu;

let measure: ((text: string) => number) | undefined;
let segmenter: Intl.Segmenter | undefined;

/** The columns that one line of printable text takes. */
export function widthOf(text: string): number {
  if (NARROW.test(text)) return text.length;
  // Its Unicode tables take as long to load as Node takes to start, so only the first wide text pays for them.
  measure ??= (require('string-width') as typeof import('string-width')).default;
  return measure(text);
}

function charactersOf(word: string): string[] {
  if (NARROW.test(word)) return [...word];
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(word), ({ segment }) => segment);
}

/** The start of `text` that fits in `columns`, cut between characters. */
export function head(text: string, columns: number): string {
  let [kept, room] = ['', columns];
  for (const [word] of text.matchAll(WORD)) {
    for (const character of charactersOf(word)) {
      room -= widthOf(character);
      if (room < 0) return kept;
      kept += character;
    }
  }
  return kept;
}

/** `text`, with an ellipsis in place of what does not fit in `columns`. */
export function fit(text: string, columns: number): string {
  if (text.length * 2 <= columns || head(text, columns) === text) return text;
  return columns > 0 ? `${head(text, columns - 1)}…` : '';
}

/** One line as rows of at most `columns`, broken between words where that is possible. */
export function wrap(text: string, columns: number): string[] {
  if (text.length * 2 <= columns) return [text];
  const rows: string[] = [];
  let [row, used] = ['', 0];
  const add = (piece: string, width: number) => {
    if (used + width > columns && used > 0) {
      rows.push(row.trimEnd());
      [row, used] = ['', 0];
    }
    if (used === 0 && rows.length > 0 && piece.trim() === '') return;
    [row, used] = [row + piece, used + width];
  };
  for (const [word] of text.matchAll(WORD)) {
    const width = widthOf(word);
    if (width <= columns) add(word, width);
    else for (const character of charactersOf(word)) add(character, widthOf(character));
  }
  return row === '' && rows.length > 0 ? rows : [...rows, row];
}
