import { EscapeStripper, printable } from '../../base/escapes.js';

/** No more than this is held of a line that has not ended. */
const LONGEST_LINE = 2000;
/** Where rows cannot be redrawn, a line that has not ended is shown after a silence, or once it is this old. */
const SILENCE_MS = 700;
const OLDEST_MS = 4000;

const OPENING = '<event\\s[^<>]{0,500}';
/** A tag that publishes. One in inline code, or left open in mid-sentence, is part of what the agent says. */
const TAG = new RegExp(
  `(^\\s*${OPENING}>|(?<!\`)${OPENING}(?:/>|>(?=.{0,${LONGEST_LINE}}</event))|</event\\s*>(?!\`))`,
);
const TAG_SO_FAR = /<\/?(?:e(?:v(?:e(?:n(?:t(?:\s[^<>]{0,500})?)?)?)?)?)?$/;

const opensPayload = (tag: string) => !tag.startsWith('</') && !tag.endsWith('/>');

/** The text between a line's tags, and whether it is a payload. The last part is what follows the last tag. */
function partsOf(line: string, startsInPayload: boolean): { text: string; isPayload: boolean }[] {
  const pieces = line.includes('event') ? line.split(TAG) : [line];
  if (pieces.length === 1) return [{ text: line.trimEnd(), isPayload: startsInPayload }];
  // Text and tags take turns.
  return pieces.flatMap((piece, at) => {
    const tag = pieces[at - 1];
    return at % 2 === 1 ? [] : { text: piece.trim(), isPayload: tag ? opensPayload(tag) : startsInPayload };
  });
}

/** Where to end a line that must end early: after its last word but one, and never inside a tag or a character. */
function breakIn(text: string): number {
  const words = text.replace(TAG_SO_FAR, '');
  const space = words.lastIndexOf(' ') + 1;
  const isInTag = words.lastIndexOf('<', space) > words.lastIndexOf('>', space);
  return space > words.length / 2 && !isInTag ? space : words.replace(/[\ud800-\udbff]$/, '').length;
}

/** Turns one agent's stream of text into printable lines. Event tags go, and their payloads are marked. */
export class AgentText {
  readonly #escapes = new EscapeStripper();
  #open = '';
  #openedAt = 0;
  #heardAt = 0;
  /** Blank lines are shown only between others, and one at a time. */
  #gap: 'start' | 'none' | 'owed' = 'start';
  /** Whether the open line goes on from a part that has been shown. */
  #continues = false;
  /** Whether the open line starts inside an event. */
  #inPayload = false;

  constructor(private readonly onLine: (line: string, isPayload: boolean) => void) {}

  /** What there is of the line that has not ended. */
  get unfinished(): string {
    return this.#openParts.map(({ text }) => text).join(' ');
  }

  /** Whether `unfinished` ends in a payload. */
  get isInPayload(): boolean {
    return this.#openParts.at(-1)?.isPayload ?? false;
  }

  get #openParts() {
    return partsOf(this.#open.replace(TAG_SO_FAR, ''), this.#inPayload).filter(({ text }) => text !== '');
  }

  write(text: string, now: number): void {
    const lines = (this.#open + printable(this.#escapes.write(text))).split('\n');
    if (this.#open === '' || lines.length > 1) this.#openedAt = now;
    this.#heardAt = now;
    this.#open = lines.pop() ?? '';
    for (const line of lines) this.#say(line);
    while (this.#open.length > LONGEST_LINE) this.#sayPart(breakIn(this.#open.slice(0, LONGEST_LINE)));
  }

  /** Shows the open line if a reader has waited long enough for it. */
  hurry(now: number): void {
    if (now - this.#heardAt >= SILENCE_MS) this.#sayPart(this.#open.replace(TAG_SO_FAR, '').length);
    else if (now - this.#openedAt >= OLDEST_MS) this.#sayPart(breakIn(this.#open));
    else return;
    this.#openedAt = now;
  }

  /** Ends the message, as a tool call or the end of the step does. */
  end(): void {
    this.#say(this.#open + printable(this.#escapes.end()));
    [this.#open, this.#gap, this.#inPayload] = ['', 'start', false];
  }

  #sayPart(length: number): void {
    if (length === 0) return;
    const part = this.#open.slice(0, length);
    this.#open = this.#open.slice(length);
    this.#say(part);
    this.#continues = true;
  }

  #say(line: string): void {
    const parts = partsOf(this.#continues ? line.trimStart() : line, this.#inPayload);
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
