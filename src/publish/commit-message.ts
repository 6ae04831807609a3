// Builds commit messages from text that an agent, a user or a tracker wrote, none of which is trusted.
import { stripPreamble } from '../base/headline.js';
import { KB } from '../base/limits.js';
import { joinParagraphs, takeFirstBytes, toOneLine } from '../base/text.js';
import { makeInert } from './inert.js';

const MAX_SUBJECT_LENGTH = 72;
const MAX_TRAILER_LENGTH = 200;
const MAX_BODY_BYTES = 4 * KB;
const DEFAULT_SUBJECT = 'Apply the work of a hats run';

/** The start of a line that git or a forge would read as a trailer. The group leaves out the colon. */
const TRAILER_START = /^((?:hats-\w+|[\w-]+-by|skip-checks)\s*):/i;
/** Matches the marks that start a heading, a quote, a list item or a checkbox, and the `**` of bold text. */
const MARKDOWN_MARKUP = /^[\s>*#-]+(?:\[[ xX]\] )?|\*\*/g;
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/u;
const GENERIC_HEADING = /^(task|prompt|goal|summary|done)\W*$/i;

const splitInertLines = (text: string) => makeInert(text).trim().split('\n');

/** Returns the first informative line of `text`, without its Markdown, cut to the length of a commit's subject. */
export function extractTitle(text: string): string {
  const lines = splitInertLines(stripPreamble(takeFirstBytes(text, MAX_BODY_BYTES)))
    .map((line) => line.replace(MARKDOWN_MARKUP, ''))
    .filter((line) => LETTER_OR_DIGIT.test(line));
  const title = lines.find((line) => !GENERIC_HEADING.test(line)) ?? lines[0] ?? '';
  // Without its colon, a title such as `Reviewed-by: …` cannot be read as a trailer.
  return toOneLine(title.replace(TRAILER_START, '$1'), MAX_SUBJECT_LENGTH);
}

export interface MessageParts {
  /** The first of these texts that has a title gives the subject. */
  subjects: (string | undefined)[];
  /** The agent's description of the work, which becomes the body. */
  description: string;
  trailers: [name: string, value: string][];
}

/** The agent's description is quoted with `>`, so that none of its lines can be a trailer. */
export function formatCommitMessage({ subjects, description, trailers }: MessageParts): string {
  const subject = subjects.map((text) => extractTitle(text ?? '')).find(Boolean) ?? DEFAULT_SUBJECT;
  const lines = splitInertLines(takeFirstBytes(description, MAX_BODY_BYTES));
  if (lines[0] === subject) lines.shift();
  const body = lines.join('\n').trim();
  const quotedBody = body === '' ? undefined : body.replace(/^/gm, '> ');
  const trailerLines = trailers.map(([name, value]) => `${name}: ${toOneLine(makeInert(value), MAX_TRAILER_LENGTH)}`);
  return `${joinParagraphs(subject, quotedBody, trailerLines.join('\n'))}\n`;
}
