import { EscapeStripper, toPrintable } from '../../base/escapes.js';

/** An unfinished line is split once it grows past this length. */
const MAX_LINE_LENGTH = 2000;
/** If the output cannot be redrawn, an unfinished line is printed after this silence, or once it is this old. */
const SILENCE_MS = 700;
const MAX_LINE_AGE_MS = 4000;

/** The length is limited, so that a stray `<event ` cannot hold back all the text after it. */
const ATTRIBUTES = '\\s[^<>]{0,500}';
const TAG_START = `<event${ATTRIBUTES}`;
const TAG_AT_LINE_START = `^\\s*${TAG_START}>`;
/** Within a sentence, a tag counts only if it closes itself or is closed on the same line. */
const TAG_WITHIN_LINE = `(?<!\`)${TAG_START}(?:/>|>(?=.{0,${MAX_LINE_LENGTH}}</event))`;
const CLOSING_TAG = '</event\\s*>(?!`)';
/** Matches an event tag. A tag next to a backtick is inline code, and is treated as ordinary text. */
const TAG = new RegExp(`(${TAG_AT_LINE_START}|${TAG_WITHIN_LINE}|${CLOSING_TAG})`);
/** Matches an incomplete event tag at the end of a text: `<`, `<e`, `<ev` and so on. */
const PARTIAL_TAG = new RegExp(`</?(?:e(?:v(?:e(?:n(?:t(?:${ATTRIBUTES})?)?)?)?)?)?$`);
/** The first half of a character that takes two UTF-16 units. */
const TRAILING_HIGH_SURROGATE = /[\ud800-\udbff]$/;

const opensPayload = (tag: string) => !tag.startsWith('</') && !tag.endsWith('/>');

/** Splits a line at its event tags, and says which parts are payloads. The last part follows the last tag. */
function splitAtTags(line: string, startsInPayload: boolean): { text: string; isPayload: boolean }[] {
  const pieces = line.includes('event') ? line.split(TAG) : [line];
  if (pieces.length === 1) return [{ text: line.trimEnd(), isPayload: startsInPayload }];
  // `split` puts the text at even indexes and the tags at odd ones.
  return pieces.flatMap((piece, index) => {
    const tag = pieces[index - 1];
    if (index % 2 === 1) return [];
    return { text: piece.trim(), isPayload: tag ? opensPayload(tag) : startsInPayload };
  });
}

/** Finds where to split an unfinished line: before its last word if possible, never inside a tag or a character. */
function findBreakPoint(text: string): number {
  const words = text.replace(PARTIAL_TAG, '');
  const space = words.lastIndexOf(' ') + 1;
  const isInTag = words.lastIndexOf('<', space) > words.lastIndexOf('>', space);
  return space > words.length / 2 && !isInTag ? space : words.replace(TRAILING_HIGH_SURROGATE, '').length;
}

/** Turns one agent's stream of text into printable lines. It removes event tags and flags their payloads. */
export class AgentText {
  readonly #escapes = new EscapeStripper();
  #buffer = '';
  #lineStartedAt = 0;
  #lastWriteAt = 0;
  /**
   * Blank lines are shown only between others, and one at a time. This is `start` until the first text, and `owed`
   * while a blank line waits for more text to follow it.
   */
  #gap: 'start' | 'none' | 'owed' = 'start';
  /** Whether the start of the unfinished line has already been printed. */
  #continues = false;
  /** Whether the unfinished line starts inside an event. */
  #inPayload = false;

  constructor(private readonly onLine: (line: string, isPayload: boolean) => void) {}

  /** The text of the unfinished line, without its tags. */
  get unfinished(): string {
    return this.#bufferedParts.map(({ text }) => text).join(' ');
  }

  /** Whether `unfinished` ends in a payload. */
  get isInPayload(): boolean {
    return this.#bufferedParts.at(-1)?.isPayload ?? false;
  }

  get #bufferedParts() {
    return splitAtTags(this.#buffer.replace(PARTIAL_TAG, ''), this.#inPayload).filter(({ text }) => text !== '');
  }

  write(text: string, now: number): void {
    const lines = (this.#buffer + toPrintable(this.#escapes.write(text))).split('\n');
    if (this.#buffer === '' || lines.length > 1) this.#lineStartedAt = now;
    this.#lastWriteAt = now;
    this.#buffer = lines.pop() ?? '';
    for (const line of lines) this.#emitLine(line);
    while (this.#buffer.length > MAX_LINE_LENGTH)
      this.#emitPrefix(findBreakPoint(this.#buffer.slice(0, MAX_LINE_LENGTH)));
  }

  /** Shows the unfinished line if a reader has waited long enough for it. */
  flushStaleLine(now: number): void {
    if (now - this.#lastWriteAt >= SILENCE_MS) this.#emitPrefix(this.#buffer.replace(PARTIAL_TAG, '').length);
    else if (now - this.#lineStartedAt >= MAX_LINE_AGE_MS) this.#emitPrefix(findBreakPoint(this.#buffer));
    else return;
    this.#lineStartedAt = now;
  }

  /** Ends the message, as a tool call or the end of the step does. */
  end(): void {
    this.#emitLine(this.#buffer + toPrintable(this.#escapes.end()));
    this.#buffer = '';
    this.#gap = 'start';
    this.#inPayload = false;
  }

  #emitPrefix(length: number): void {
    if (length === 0) return;
    const part = this.#buffer.slice(0, length);
    this.#buffer = this.#buffer.slice(length);
    this.#emitLine(part);
    this.#continues = true;
  }

  #emitLine(line: string): void {
    const parts = splitAtTags(this.#continues ? line.trimStart() : line, this.#inPayload);
    for (const { text, isPayload } of parts) {
      if (text !== '') {
        if (this.#gap === 'owed') this.onLine('', isPayload && this.#inPayload);
        this.onLine(text, isPayload);
        this.#gap = 'none';
      } else if (parts.length === 1 && this.#gap === 'none' && !this.#continues) this.#gap = 'owed';
      this.#inPayload = isPayload;
    }
    this.#continues = false;
  }
}
