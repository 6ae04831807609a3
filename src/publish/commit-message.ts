import { withoutPreamble } from '../base/headline.js';
import { KB } from '../base/limits.js';
import { firstBytes, oneLine, paragraphs } from '../base/text.js';
import { makeInert } from './inert.js';

const SUBJECT_LENGTH = 72;
const BODY_BYTES = 4 * KB;
const TRAILER = /^((?:hats-\w+|[\w-]+-by|skip-checks)\s*):/i;

const linesOf = (text: string) => makeInert(text).trim().split('\n');

/** The first line of `text` that says something, without its Markdown. */
export function titleOf(text: string): string {
  const lines = linesOf(withoutPreamble(firstBytes(text, BODY_BYTES))).map((line) =>
    line.replace(/^[\s>*#-]+(?:\[[ xX]\] )?|\*\*/g, ''),
  );
  const said = lines.filter((line) => /[\p{L}\p{N}]/u.test(line));
  const title = said.find((line) => !/^(task|prompt|goal|summary|done)\W*$/i.test(line)) ?? said[0] ?? '';
  return oneLine(title.replace(TRAILER, '$1'), SUBJECT_LENGTH);
}

export interface MessageParts {
  /** The first of these with a title gives the subject. */
  subjects: (string | undefined)[];
  /** What the agent said of the work. */
  account: string;
  trailers: [name: string, value: string][];
}

/** The agent's words are quoted, so that none of its lines is a trailer. */
export function commitMessage({ subjects, account, trailers }: MessageParts): string {
  const subject = subjects.map((text) => titleOf(text ?? '')).find(Boolean) ?? 'Apply the work of a hats run';
  const lines = linesOf(firstBytes(account, BODY_BYTES));
  const rest = (lines[0] === subject ? lines.slice(1) : lines).join('\n').trim();
  const body = rest !== '' && rest.replace(/^/gm, '> ');
  return `${paragraphs(subject, body, trailers.map(([name, value]) => `${name}: ${oneLine(makeInert(value), 200)}`).join('\n'))}\n`;
}
