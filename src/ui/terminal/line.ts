import { printable } from '../../base/escapes.js';
import { count, oneLine } from '../../base/text.js';
import { widthOf, wrap } from './width.js';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };

export type Tone = keyof typeof CODES;
export type Paint = (text: string, tone?: Tone) => string;

export const inColour: Paint = (text, tone) => (tone && text ? `\x1b[${CODES[tone]}m${text}\x1b[0m` : text);
export const unpainted: Paint = (text) => text;

/** A line of the log. Any of its text may be an agent's: `rowsOf` makes it safe. */
export interface Line {
  text: string;
  tone?: Tone;
  /** Follows the text, and stands out less. */
  aside?: string;
  /** Stands before every row of words that are not hats's own, so that they cannot pass for them. */
  margin?: { text: string; tone: Tone };
}

export const BAR = { text: '  │ ', tone: 'dim' } as const;
export const BLANK: Line = { text: '' };

const INDENT = '  ';
const LEAST_COLUMNS = 8;
const LONGEST_QUOTED_LINE = 4000;

/** Any text as one printable line. */
export const flat = (text: string) => printable(text).replaceAll('\t', '    ').replaceAll('\n', ' ');

/** Any text as a short printable phrase. */
export const brief = (text: string, length: number) => oneLine(printable(text.slice(0, length * 16)), length);

/** The only way from a line to the screen. Without `columns`, it is one row. */
export function rowsOf({ text, tone, aside, margin }: Line, paint: Paint, columns = Infinity): string[] {
  const lead = flat(margin?.text ?? '');
  const own = flat(text);
  const whole = aside ? `${own} · ${flat(aside)}` : own;
  const room = columns === Infinity ? columns : columns - widthOf(lead || INDENT);
  let searched = 0;
  return wrap(whole, Math.max(room, LEAST_COLUMNS)).map((row, index) => {
    const start = whole.indexOf(row, searched);
    const asideAt = Math.max(0, own.length - start);
    searched = start + row.length;
    const before = margin ? paint(row ? lead : lead.trimEnd(), margin.tone) : index > 0 ? INDENT : '';
    return before + paint(row.slice(0, asideAt), tone) + paint(row.slice(asideAt), 'dim');
  });
}

export interface Excerpt {
  /** How many lines to keep from the start, and from the end. */
  first: number;
  last?: number;
  /** Where all of it can be read. */
  rest?: string;
}

/** Someone else's text behind a bar. What is left out of it is always said. */
export function quote(text: string, { first, last = 0, rest }: Excerpt): Line[] {
  if (text.trim() === '') return [];
  const pieces = new RegExp(`[^\\n]{1,${LONGEST_QUOTED_LINE}}\\n?|\\n`, 'gu');
  const lines = text.trimEnd().match(pieces) ?? [];
  const barred = (line: string): Line => ({ text: line.trimEnd(), margin: BAR });
  const omitted = lines.length - first - last;
  if (omitted <= 1) return lines.map(barred);
  const gap: Line = { text: `  … ${count(omitted, 'more line')}${rest ? `: ${rest}` : ''}`, tone: 'dim' };
  return [...lines.slice(0, first).map(barred), gap, ...lines.slice(first + omitted).map(barred)];
}
