// A line of terminal output, and how it becomes safe, wrapped and coloured rows.
import { toPrintable } from '../../base/escapes.js';
import { formatCount, toOneLine } from '../../base/text.js';
import { measureWidth, wrapToWidth } from './width.js';

const ANSI_CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34, magenta: 35, cyan: 36 };

type Tone = keyof typeof ANSI_CODES;
export type Paint = (text: string, tone?: Tone) => string;

export const paintWithAnsi: Paint = (text, tone) => (tone && text ? `\x1b[${ANSI_CODES[tone]}m${text}\x1b[0m` : text);
export const paintPlain: Paint = (text) => text;

/** A line of the log. Its text may come from an agent, so it must be printed through `renderRows`. */
export interface Line {
  text: string;
  tone?: Tone;
  /** Secondary text, shown dimmed after the main text. */
  aside?: string;
  /** A prefix for every row of quoted text, so that it cannot be mistaken for a message from hats. */
  margin?: { text: string; tone: Tone };
}

export const BAR = { text: '  │ ', tone: 'dim' } as const;
export const BLANK: Line = { text: '' };

const INDENT = '  ';
const MIN_COLUMNS = 8;
/** A longer line is quoted as several, so that a limit on the number of lines also limits the size. */
const MAX_QUOTED_LINE_LENGTH = 4000;
/** Cleaning shrinks a text, so `toShortLine` cleans this many times the length that it keeps, and skips the rest. */
const CLEANING_FACTOR = 16;

/** Makes any text printable on one line. */
export const flattenText = (text: string) => toPrintable(text).replaceAll('\t', '    ').replaceAll('\n', ' ');

/** Makes any text printable on one line, and truncates it to `length`. */
export const toShortLine = (text: string, length: number) =>
  toOneLine(toPrintable(text.slice(0, length * CLEANING_FACTOR)), length);

/** Sanitises, wraps and colours a line. All log output goes through here. Without `columns`, it does not wrap. */
export function renderRows({ text, tone, aside, margin }: Line, paint: Paint, columns = Infinity): string[] {
  const prefix = flattenText(margin?.text ?? '');
  const mainText = flattenText(text);
  const fullText = aside ? `${mainText} · ${flattenText(aside)}` : mainText;
  const textColumns = columns === Infinity ? columns : columns - measureWidth(prefix || INDENT);
  // Wrapping drops spaces, so each row is looked up in the full text to find where its aside starts.
  let searchFrom = 0;
  return wrapToWidth(fullText, Math.max(textColumns, MIN_COLUMNS)).map((row, index) => {
    const start = fullText.indexOf(row, searchFrom);
    const asideStart = Math.max(0, mainText.length - start);
    searchFrom = start + row.length;
    const indent = index > 0 ? INDENT : '';
    const marginText = row ? prefix : prefix.trimEnd();
    const before = margin ? paint(marginText, margin.tone) : indent;
    return before + paint(row.slice(0, asideStart), tone) + paint(row.slice(asideStart), 'dim');
  });
}

export interface QuoteOptions {
  /** How many lines to keep from the start, and from the end. */
  first: number;
  last?: number;
  /** The command or file that shows the full text. */
  rest?: string;
}

/** Quotes text behind a vertical bar. If lines are omitted, a note says how many. */
export function quote(text: string, { first, last = 0, rest }: QuoteOptions): Line[] {
  if (text.trim() === '') return [];
  const pieces = new RegExp(`[^\\n]{1,${MAX_QUOTED_LINE_LENGTH}}\\n?|\\n`, 'gu');
  const lines = text.trimEnd().match(pieces) ?? [];
  const addBar = (line: string): Line => ({ text: line.trimEnd(), margin: BAR });
  const omitted = lines.length - first - last;
  // A note about one omitted line would take as much room as the line.
  if (omitted <= 1) return lines.map(addBar);
  const gap: Line = { text: `  … ${formatCount(omitted, 'more line')}${rest ? `: ${rest}` : ''}`, tone: 'dim' };
  return [...lines.slice(0, first).map(addBar), gap, ...lines.slice(first + omitted).map(addBar)];
}
