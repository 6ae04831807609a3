import { oneLine } from './text.js';

const MOST_READ = 16_384;
const FRONT_MATTER = /^\s*(---|\+\+\+)[ \t]*\r?\n(?:#.*\r?\n)*[\w-]+\s*[:=][\s\S]*?\n\1[ \t]*(?:\r?\n|$)/;
const COMMENT = /^[ \t]*<!--[\s\S]*?-->/gm;
const FENCE = /^[ \t]*(```|~~~)[\s\S]*?^[ \t]*\1/gm;
/** What opens a heading, a quote or a list's item. */
const MARKER = /^\s*(?:(?:#{1,6}|[-*+]|\d{1,9}[.)])\s+|>\s*)+(?:\[[ xX]\]\s+)?/;
const LABELS = '(?:(?:the|your) )?(?:task|prompt|goal|objective|summary|description|overview|context|instructions)';
const ONLY_LABEL = new RegExp(`^${LABELS}[^\\p{L}\\p{N}]*$`, 'iu');
const LEADING_LABEL = new RegExp(`^${LABELS}:\\s+`, 'i');
const SENTENCE_END = /(?<!\b(?:e\.g|i\.e|vs|etc))[.!?](?=\s+\p{Lu})|[。！？]/u;

/** `text` without its front matter and the comments that stand on lines of their own. */
export const withoutPreamble = (text: string) => text.replace(FRONT_MATTER, '').replace(COMMENT, '');

const plain = (line: string) => line.replace(MARKER, '').replaceAll('**', '').trim();
const saysSomething = (line: string) => /[\p{L}\p{N}]/u.test(line) && !ONLY_LABEL.test(line);

/** The first real sentence of a Markdown text. A heading counts as one, unless it is a label such as "Task". */
export function headlineOf(text: string, length: number): string {
  const lines = withoutPreamble(text.slice(0, MOST_READ)).replace(FENCE, '').split('\n');
  const start = lines.findIndex((line) => saysSomething(plain(line)));
  if (start < 0) return oneLine(plain(text.slice(0, MOST_READ)), length);
  const isHeading = /^\s*#+\s/.test(lines[start] ?? '');
  const end = lines.findIndex((line, at) => at > start && (isHeading || MARKER.test(line) || !saysSomething(line)));
  const paragraph = lines
    .slice(start, end < 0 ? undefined : end)
    .map(plain)
    .join(' ')
    .replace(LEADING_LABEL, '');
  const stop = paragraph.search(SENTENCE_END);
  return oneLine(stop < 0 ? paragraph : paragraph.slice(0, stop + 1), length);
}
