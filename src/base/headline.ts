// Extracts a one-line title from Markdown text, such as a task.
import { blankCodeBlocks } from './code-fences.js';
import { toOneLine } from './text.js';

const MAX_SEARCHED_LENGTH = 16_384;
/** Matches YAML or TOML front matter. It must begin with a key, or else the `---` is only a horizontal rule. */
const FRONT_MATTER = /^\s*(---|\+\+\+)[ \t]*\r?\n(?:#.*\r?\n)*[\w-]+\s*[:=][\s\S]*?\n\1[ \t]*(?:\r?\n|$)/;
const COMMENT = /^[ \t]*<!--[\s\S]*?-->/gm;

/** Matches the start of a heading, a block quote or a list item. */
const MARKER = /^\s*(?:(?:#{1,6}|[-*+]|\d{1,9}[.)])\s+|>\s*)+(?:\[[ xX]\]\s+)?/;
const LABELS = '(?:(?:the|your) )?(?:task|prompt|goal|objective|summary|description|overview|context|instructions)';
const ONLY_LABEL = new RegExp(`^${LABELS}[^\\p{L}\\p{N}]*$`, 'iu');
const LEADING_LABEL = new RegExp(`^${LABELS}:\\s+`, 'i');
/** Matches a stop that precedes a capital letter and does not end an abbreviation, or a Chinese or Japanese stop. */
const SENTENCE_END = /(?<!\b(?:e\.g|i\.e|vs|etc))[.!?](?=\s+\p{Lu})|[。！？]/u;

/** Returns `text` without its front matter and the comments that stand on lines of their own. */
export const stripPreamble = (text: string) => text.replace(FRONT_MATTER, '').replace(COMMENT, '');

const stripMarkup = (line: string) => line.replace(MARKER, '').replaceAll('**', '').trim();
const hasContent = (line: string) => /[\p{L}\p{N}]/u.test(line) && !ONLY_LABEL.test(line);

/** Returns the first sentence, cut to `maxLength`. A heading counts as a sentence, unless it is a label such as "Task". */
export function extractHeadline(text: string, maxLength: number): string {
  const head = text.slice(0, MAX_SEARCHED_LENGTH);
  const lines = blankCodeBlocks(stripPreamble(head));
  const start = lines.findIndex((line) => hasContent(stripMarkup(line)));
  if (start < 0) return toOneLine(stripMarkup(head), maxLength);

  const paragraph = readParagraph(lines.slice(start)).replace(LEADING_LABEL, '');
  const sentenceEnd = paragraph.search(SENTENCE_END);
  return toOneLine(sentenceEnd < 0 ? paragraph : paragraph.slice(0, sentenceEnd + 1), maxLength);
}

/** Returns the heading or paragraph with which `lines` begin, as one line without markup. */
function readParagraph([firstLine = '', ...laterLines]: string[]): string {
  if (/^\s*#+\s/.test(firstLine)) return stripMarkup(firstLine);
  const end = laterLines.findIndex((line) => MARKER.test(line) || !hasContent(line));
  const continuation = end < 0 ? laterLines : laterLines.slice(0, end);
  return [firstLine, ...continuation].map(stripMarkup).join(' ');
}
