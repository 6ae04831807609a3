// A Markdown file as its headings, boxes and fences, each with its place.
import MarkdownIt from 'markdown-it';
import { codeBlocksIn } from '../../protocol/checklist.js';
import type { Edit } from '../task.js';

export interface Span {
  /** Lines are counted from 0, and `end` is the one after the last. */
  start: number;
  end: number;
}

export interface Heading extends Span {
  level: number;
  title: string;
}

/** It ends where all that is indented beneath it does. */
export interface Box extends Span {
  mark: string;
  title: string;
  /** Kiro's `[ ]*`. */
  starred: boolean;
  tick: Edit;
}

export interface Outline {
  /** Without comments. */
  lines: string[];
  /** Without fenced code too. */
  prose: string[];
  headings: Heading[];
  boxes: Box[];
  fences: Span[];
  /** The line of a comment that never closes, and so hides the rest. */
  unclosed?: number;
}

// People type more kinds of heading and box than CommonMark has.
const HEADING = /^\s{0,3}(#{1,6})(?!#)(?:\s|(?=task|validation))(.*)/i;
const BOX = /^([\s>]{0,80}(?:[-*+•–—]|\d{1,9}[.)])\s{0,8}\[)([\sxX~/>?!-]?)\](?![(:[])(\*(?!\*))?(.*)/;
const COMMENT = /`[^`\n]{1,500}`|<!--(?:.*?-->|.*$)/gs;

const parser = new MarkdownIt('commonmark').disable('inline');
const blank = (text: string) => text.replace(/[^\n]/g, ' ');
const indentOf = (line: string) => line.replace(/\t/g, '    ').search(/\S/);

export const plain = (title: string) => title.replaceAll('**', '').trim();

export function outlineOf(text: string): Outline {
  const written = text.replace(/[\r\u2028\u2029]/g, ' ').split('\n');
  // Any HTML but a comment would swallow the fences that follow it.
  const tokens = parser.parse(written.map((line) => line.replace(/^(\s{0,80})<(?!!--)/, '$1_')).join('\n'), {});
  const spansOf = (type: string) =>
    tokens.flatMap(({ map, ...token }) =>
      token.type === type && map ? [{ ...token, start: map[0], end: map[1] }] : [],
    );

  const closed = spansOf('fence').filter(
    ({ start, end, markup }) => end - start > 1 && written[end - 1]?.includes(markup),
  );
  const unfenced = without(written, closed);
  const { text: shown, unclosed } = withoutComments(unfenced.join('\n'));
  // Fences that are indented too far for CommonMark.
  const loose = codeBlocksIn(shown.split('\n')).map(([start, last]) => ({ start, end: last + 1 }));
  const prose = without(shown.split('\n'), loose);
  const lines = shown.split('\n');
  const isShown = ({ start }: Span) => !isInComment(unfenced, lines, start, unclosed);
  const fences = [...closed.filter(isShown), ...loose].sort((a, b) => a.start - b.start);
  for (const { start, end } of fences) for (let at = start; at < end; at++) lines[at] = written[at] ?? '';

  const underlined = spansOf('heading_open').filter(
    ({ markup, start, end }) => !markup.startsWith('#') && end - start === 2 && prose[start - 1]?.trim() !== '---',
  );
  const itemEnds = new Map(spansOf('list_item_open').map(({ start, end }) => [start, end]));
  return {
    lines,
    prose,
    fences,
    unclosed,
    headings: headingsIn(prose, underlined),
    boxes: boxesIn(prose, lines, written, itemEnds),
  };
}

function without(lines: string[], spans: Span[]): string[] {
  const kept = [...lines];
  // A filler, so that a comment which holds the fence shows on its lines.
  for (const { start, end } of spans) kept.fill('\0', start, end);
  return kept;
}

const isInComment = (before: string[], after: string[], line: number, unclosed = Number.POSITIVE_INFINITY) =>
  line > unclosed || before[line] !== after[line];

/** Every other character keeps its place. An opening in mid-line that never closes is only text. */
function withoutComments(text: string): { text: string; unclosed?: number } {
  let unclosed: number | undefined;
  const shown = text.replace(COMMENT, (found, at: number) => {
    if (found.startsWith('`')) return found;
    if (found.endsWith('-->')) return blank(found);
    const before = text.slice(0, at).split('\n');
    if (before.at(-1)?.trim()) return found;
    unclosed = before.length - 1;
    return blank(found);
  });
  return { text: shown, unclosed };
}

function headingsIn(prose: string[], underlined: (Span & { markup: string })[]): Heading[] {
  const levels = new Map(underlined.map(({ start, markup }) => [start, markup === '=' ? 1 : 2]));
  const headings: Heading[] = [];
  const open: Heading[] = [];
  for (const [start, line] of prose.entries()) {
    const [, marks = '', title = line] = HEADING.exec(line) ?? [];
    const level = marks.length || (line.trim() && levels.get(start));
    if (!level) continue;
    while ((open.at(-1)?.level ?? 0) >= level) Object.assign(open.pop() ?? {}, { end: start });
    const heading = { start, end: prose.length, level, title: plain(title) };
    for (const list of [headings, open]) list.push(heading);
  }
  return headings;
}

function boxesIn(prose: string[], lines: string[], written: string[], itemEnds: Map<number, number>): Box[] {
  let offset = 0;
  return prose.flatMap((line, start) => {
    const at = offset;
    offset += (written[start]?.length ?? 0) + 1;
    const [, lead, mark = '', star, title = ''] = BOX.exec(line) ?? [];
    if (lead === undefined) return [];
    const tick = { at: at + lead.length, length: mark.length, text: 'x' };
    return [
      {
        start,
        end: itemEnds.get(start) ?? endByIndent(lines, start),
        mark: mark.trim().toLowerCase(),
        starred: !!star,
        title: plain(title),
        tick,
      },
    ];
  });
}

export function endByIndent(lines: string[], start: number): number {
  const own = indentOf(lines[start] ?? '');
  let end = start + 1;
  while (end < lines.length && (indentOf(lines[end] ?? '') < 0 || indentOf(lines[end] ?? '') > own)) end++;
  return end;
}

export const within = <Item extends Span>(items: Item[], { start, end }: Span) =>
  items.filter((item) => item.start >= start && item.start < end);

export function textOf({ lines }: Outline, { start, end }: Span): string {
  return lines
    .slice(start, end)
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}
