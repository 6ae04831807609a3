// biome-ignore-all lint/suspicious/noControlCharactersInRegex: finding control characters is this file's job

// Makes untrusted text safe to print, by removing or escaping what a terminal or a CI runner would obey.

/** `ESCAPE` has bounded repetitions, so no match is this long. A stream never needs to buffer more than this. */
const MAX_ESCAPE_LENGTH = 2100;
/**
 * Matches an ANSI escape sequence. The alternatives are: a CSI sequence (colours, cursor movement), an OSC sequence
 * (titles, links), a choice of character set, and the commands of one character.
 */
const ESCAPE = /\x1b(?:\[[0-?]{0,64}[ -/]{0,4}[@-~]|\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)|[()][0-9A-Z]|[=>78DEMc])/g;
/** Matches control characters other than tab and newline, and the marks that change the direction of text. */
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

export function stripEscapes(text: string): string {
  return text.replace(ESCAPE, '');
}

/** Returns text that is safe to show in a terminal. Tab and newline are the only control characters that remain. */
export function toPrintable(text: string): string {
  return stripEscapes(text).replace(CONTROL, '');
}

const toUnicodeEscape = (char: string) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Shows control characters as `\u001b`. Use this for text that a person must see in full, such as a command to approve. */
export const escapeControlCharacters = (text: string) => text.replace(CONTROL, toUnicodeEscape);

/** Strips ANSI escape sequences from a stream, even if a sequence is split between chunks. */
export class EscapeStripper {
  /** The end of the text so far, if it may be an unfinished sequence. */
  #pending = '';

  write(chunk: string): string {
    const text = this.#pending + chunk;
    const unfinishedStart = findUnfinishedEscape(text);
    this.#pending = text.slice(unfinishedStart);
    return stripEscapes(text.slice(0, unfinishedStart));
  }

  end(): string {
    const pending = this.#pending;
    this.#pending = '';
    return pending;
  }
}

/** Returns the offset of a sequence that later text may complete, or the text's length if there is none. */
function findUnfinishedEscape(text: string): number {
  if (!text.includes('\x1b')) return text.length;
  let lastEscapeEnd = 0;
  for (const match of text.matchAll(ESCAPE)) lastEscapeEnd = match.index + match[0].length;
  // An unfinished sequence starts after the last complete one, is shorter than the limit, and has no newline.
  const earliestStart = Math.max(lastEscapeEnd, text.length - MAX_ESCAPE_LENGTH, text.lastIndexOf('\n'));
  const start = text.indexOf('\x1b', earliestStart);
  return start < 0 ? text.length : start;
}

/** `JSON.stringify` does not escape these characters, and a terminal or a CI runner would obey them. */
const UNSAFE_IN_JSON = /[\u007f-\u009f\u202a-\u202e\u2066-\u2069]|#(?=#\[)/g;

/** Returns JSON that is safe to print, and that parses to the same value. */
export function toTerminalSafeJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(UNSAFE_IN_JSON, toUnicodeEscape);
}

/** Breaks up the commands that a CI runner obeys in its log: `::` at the start of a line, and `##[` or `##vso[`. */
export function disableCiCommands(text: string): string {
  return text.replace(/^([^\S\n]*:):(?=[\w-])/gm, '$1 :').replace(/##(?=(vso)?\[)/g, '# #');
}
