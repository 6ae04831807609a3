// Parses a Markdown file into an outline: its headings, checkboxes and code fences, each with its range of lines.
import MarkdownIt from 'markdown-it';
import { findCodeBlocks } from '../../base/code-fences.js';
import type { Edit } from '../task.js';

export interface LineSpan {
  /** Lines are counted from 0, and `end` is the one after the last. */
  start: number;
  end: number;
}

export interface Heading extends LineSpan {
  level: number;
  title: string;
}

/** A checkbox item. Its span includes everything that is indented beneath it. */
export interface Checkbox extends LineSpan {
  /** The character between the brackets, in lower case. Empty for an open checkbox. */
  mark: string;
  title: string;
  /** Whether the checkbox is written `[ ]*`, which Kiro uses for optional items. */
  starred: boolean;
  /** The edit that checks the box. */
  tick: Edit;
}

export interface Outline {
  /** The file's lines, with HTML comments blanked out. */
  lines: string[];
  /** The same lines, with fenced code blanked out too. */
  prose: string[];
  headings: Heading[];
  boxes: Checkbox[];
  fences: LineSpan[];
  /** The line of a comment that never closes, and so hides the rest. */
  unclosed?: number;
}

// People type more kinds of heading and checkbox than CommonMark has, so these patterns accept more than it does.
// CommonMark allows 3 spaces before a heading, 6 `#` marks, and 9 digits in a list number. The larger bounds (8, 80 and
// 500) are no format's rule: they only limit the work of matching a very long line.

/**
 * Captures the `#` marks and the title. A space must separate them, so that "#123" is no heading. "###Task 1" and
 * "##Validation Commands" are accepted without it, because missing those would lose a task or a check.
 */
const HEADING = /^\s{0,3}(#{1,6})(?!#)(?:\s|(?=task|validation))(.*)/i;
/**
 * Captures the text through the opening bracket, the mark, Kiro's star and the title. The mark is blank (open), `x`
 * (done), or one of `~/>?!-`, which tools use for other states. A `(`, `:` or `[` after the brackets makes them a
 * Markdown link instead. Two stars after them start bold text, and are not Kiro's star.
 */
const BOX = /^([\s>]{0,80}(?:[-*+•–—]|\d{1,9}[.)])\s{0,8}\[)([\sxX~/>?!-]?)\](?![(:[])(\*(?!\*))?(.*)/;
/** Matches an HTML comment. It also matches inline code, so that a `<!--` in there does not start a comment. */
const COMMENT = /`[^`\n]{1,500}`|<!--(?:.*?-->|.*$)/gs;

const parser = new MarkdownIt('commonmark').disable('inline');
const blankOut = (text: string) => text.replace(/[^\n]/g, ' ');
/** Returns -1 for a blank line. */
const measureIndent = (line: string) => line.replace(/\t/g, '    ').search(/\S/);

export const stripBold = (title: string) => title.replaceAll('**', '').trim();

export function parseOutline(text: string): Outline {
  // Only \n ends a line. Other line separators become spaces, which keeps every offset the same as in the file.
  const rawLines = text.replace(/[\r\u2028\u2029]/g, ' ').split('\n');
  // HTML other than a comment would swallow the fences that follow it, so its `<` is replaced.
  const tokens = parser.parse(rawLines.map((line) => line.replace(/^(\s{0,80})<(?!!--)/, '$1_')).join('\n'), {});
  const findTokenSpans = (type: string) =>
    tokens.flatMap(({ map, ...token }) =>
      token.type === type && map ? [{ ...token, start: map[0], end: map[1] }] : [],
    );

  // CommonMark runs an unclosed fence to the end of the file, which would hide every later task, so it is dropped.
  const closedFences = findTokenSpans('fence').filter(
    ({ start, end, markup }) => end - start > 1 && rawLines[end - 1]?.includes(markup),
  );
  const unfenced = maskSpans(rawLines, closedFences);
  const { text: visibleText, unclosed } = blankComments(unfenced.join('\n'));
  // Also find fences that are indented too far for CommonMark.
  const indentedFences = findCodeBlocks(visibleText.split('\n')).map(([start, last]) => ({ start, end: last + 1 }));
  const prose = maskSpans(visibleText.split('\n'), indentedFences);
  const lines = visibleText.split('\n');
  const isShown = ({ start }: LineSpan) => !isInComment(unfenced, lines, start, unclosed);
  const fences = [...closedFences.filter(isShown), ...indentedFences].sort((a, b) => a.start - b.start);
  // `lines` includes fenced code, so the masked lines are restored.
  for (const { start, end } of fences)
    for (let position = start; position < end; position++) lines[position] = rawLines[position] ?? '';

  // Headings underlined with `===` or `---`. A line between two `---` is front matter instead.
  const underlined = findTokenSpans('heading_open').filter(
    ({ markup, start, end }) => !markup.startsWith('#') && end - start === 2 && prose[start - 1]?.trim() !== '---',
  );
  const itemEnds = new Map(findTokenSpans('list_item_open').map(({ start, end }) => [start, end]));
  return {
    lines,
    prose,
    fences,
    unclosed,
    headings: findHeadings(prose, underlined),
    boxes: findCheckboxes(prose, lines, rawLines, itemEnds),
  };
}

/**
 * Replaces each line of the spans with a NUL, which is no Markdown syntax. A blank line would not do: `isInComment`
 * finds a fence inside a comment by seeing that blanking the comment changed the fence's first line.
 */
function maskSpans(lines: string[], spans: LineSpan[]): string[] {
  const masked = [...lines];
  for (const { start, end } of spans) masked.fill('\0', start, end);
  return masked;
}

/** `before` and `after` are the file's lines before and after its comments were blanked out. */
const isInComment = (before: string[], after: string[], line: number, unclosed = Number.POSITIVE_INFINITY) =>
  line > unclosed || before[line] !== after[line];

/** Blanks out HTML comments, keeping every offset. An unclosed `<!--` in the middle of a line is ordinary text. */
function blankComments(text: string): { text: string; unclosed?: number } {
  let unclosed: number | undefined;
  const visibleText = text.replace(COMMENT, (match, position: number) => {
    if (match.startsWith('`')) return match;
    if (match.endsWith('-->')) return blankOut(match);
    const before = text.slice(0, position).split('\n');
    if (before.at(-1)?.trim()) return match;
    unclosed = before.length - 1;
    return blankOut(match);
  });
  return { text: visibleText, unclosed };
}

function findHeadings(prose: string[], underlined: (LineSpan & { markup: string })[]): Heading[] {
  const levels = new Map(underlined.map(({ start, markup }) => [start, markup === '=' ? 1 : 2]));
  const headings: Heading[] = [];
  // The headings whose sections contain the current line, outermost first.
  const enclosing: Heading[] = [];
  for (const [start, line] of prose.entries()) {
    const [, marks = '', title = line] = HEADING.exec(line) ?? [];
    const underlineLevel = line.trim() === '' ? undefined : levels.get(start);
    const level = marks.length > 0 ? marks.length : underlineLevel;
    if (!level) continue;
    while ((enclosing.at(-1)?.level ?? 0) >= level) {
      const finished = enclosing.pop();
      if (finished) finished.end = start;
    }
    const heading = { start, end: prose.length, level, title: stripBold(title) };
    headings.push(heading);
    enclosing.push(heading);
  }
  return headings;
}

function findCheckboxes(
  prose: string[],
  lines: string[],
  rawLines: string[],
  itemEnds: Map<number, number>,
): Checkbox[] {
  let offset = 0;
  return prose.flatMap((line, start) => {
    const position = offset;
    offset += (rawLines[start]?.length ?? 0) + 1;
    const [, textBeforeMark, mark = '', star, title = ''] = BOX.exec(line) ?? [];
    if (textBeforeMark === undefined) return [];
    const tick = { at: position + textBeforeMark.length, length: mark.length, text: 'x' };
    return [
      {
        start,
        end: itemEnds.get(start) ?? findIndentedEnd(lines, start),
        mark: mark.trim().toLowerCase(),
        starred: !!star,
        title: stripBold(title),
        tick,
      },
    ];
  });
}

/** Returns the index of the next non-blank line that is indented no deeper than line `start`. */
export function findIndentedEnd(lines: string[], start: number): number {
  const indent = measureIndent(lines[start] ?? '');
  let end = start + 1;
  while (end < lines.length && (measureIndent(lines[end] ?? '') < 0 || measureIndent(lines[end] ?? '') > indent)) end++;
  return end;
}

/** Returns the items that start inside the span. */
export const selectWithin = <Item extends LineSpan>(items: Item[], { start, end }: LineSpan) =>
  items.filter((item) => item.start >= start && item.start < end);

export function getSpanText({ lines }: Outline, { start, end }: LineSpan): string {
  return lines
    .slice(start, end)
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}
