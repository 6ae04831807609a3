import { FENCE_MARKER } from '../base/code-fences.js';
import { KB } from '../base/limits.js';

/**
 * `raw` is the token as it was written, and `quoted` means that it is inside inline code. A fence's `marker` is its
 * backticks or tildes, after any `>` of a block quotation.
 */
export type Token =
  | { kind: 'text'; raw: string }
  | { kind: 'open'; raw: string; quoted: boolean; startsLine: boolean }
  | { kind: 'close'; raw: string; quoted: boolean }
  | { kind: 'fence'; raw: string; marker: string; canOpen: boolean; canClose: boolean };

export type OpenToken = Extract<Token, { kind: 'open' }>;
export type FenceToken = Extract<Token, { kind: 'fence' }>;

/** A longer line is read in pieces of this length. Larger strings cost V8 many times more to allocate. */
const PIECE_LENGTH = 16 * KB;
const LONGEST_TAG = 2 * KB;

// Quoted values may hold ">". The later forms are loose, so that a tag with a typing mistake is still recognized.
const TAG_FORMS = [
  /<event\s(?:[^<>"'`]|"[^"<\n]*"|'[^'<\n]*')*>/,
  /<event\s[^<>\n`]*>/,
  /<event\s+topic=["'][\w.-]*["']?/,
  /<\/event\s*>/,
];
const TAG = new RegExp(TAG_FORMS.map(({ source }) => source).join('|'), 'y');
const TAG_START = /<\/?event[\s>]/g;
/** Only a line that matches this needs to be examined. All others are plain text. */
const NOTABLE = new RegExp(`</?event|${FENCE_MARKER}`, 'g');
/** A fence may be inside a block quotation, or open a list item. */
const FENCE = new RegExp(String.raw`^([ \t>]*)((?:[-*+]|\d{1,9}[.)])[ \t]+)?(${FENCE_MARKER})`);

/** Cuts a reply into tags, fences and text. Only the cuts in plain text depend on how the stream was chunked. */
export class Lexer {
  #buffer = '';
  #atLineStart = true;

  constructor(private readonly emit: (token: Token) => void) {}

  write(text: string): void {
    for (let at = 0; at < text.length; at += PIECE_LENGTH) {
      this.#buffer += text.slice(at, at + PIECE_LENGTH);
      if (this.#buffer.length > 2 * PIECE_LENGTH) this.#drain(PIECE_LENGTH + LONGEST_TAG);
    }
  }

  end(): void {
    this.#drain(0);
  }

  /** Emits the buffer's tokens, but leaves its last `lookahead` characters, where a tag may be incomplete. */
  #drain(lookahead: number): void {
    const text = this.#buffer;
    let at = 0;
    while (at < text.length - lookahead) {
      NOTABLE.lastIndex = at;
      // Plain text runs to the start of the next notable line, or to the last line break if there is no such line.
      const plainEnd = text.lastIndexOf('\n', NOTABLE.exec(text)?.index) + 1;
      const end = plainEnd > at ? this.#emitText(text, at, plainEnd) : this.#emitLine(text, at);
      this.#atLineStart = text[end - 1] === '\n';
      at = end;
    }
    this.#buffer = text.slice(at);
  }

  /** This method and the next return the offset at which reading continues. */
  #emitText(text: string, start: number, end: number): number {
    if (end > start) this.emit({ kind: 'text', raw: text.slice(start, end) });
    return end;
  }

  #emitLine(text: string, start: number): number {
    const { line, tags } = readLine(text, start);
    const fence = this.#atLineStart ? parseFence(line, tags[0]?.start) : undefined;
    if (fence) this.emit(fence);
    let at = fence?.raw.length ?? 0;
    if (tags.length === 0) return this.#emitText(text, start + at, start + line.length);
    const isQuoted = createInlineCodeTest(line, at);
    let startsLine = this.#atLineStart;
    let afterOpen = false;
    for (const tag of tags) {
      const raw = line.slice(tag.start, tag.end);
      const quoted = isQuoted(tag.start);
      startsLine &&= line.slice(at, tag.start).trim() === '';
      this.#emitText(line, at, tag.start);
      const closes = raw.startsWith('</');
      this.emit(closes ? { kind: 'close', raw, quoted } : { kind: 'open', raw, quoted, startsLine });
      // Events written back to back each count as starting a line.
      startsLine = !quoted && (closes || raw.endsWith('/>'));
      afterOpen = !quoted && !startsLine;
      at = tag.end;
    }
    // A payload may begin with a code fence on the same line as its opening tag.
    const payloadFence = afterOpen ? parseFence(line.slice(at)) : undefined;
    if (payloadFence) this.emit({ ...payloadFence, canClose: false });
    else this.#emitText(line, at, line.length);
    return start + line.length;
  }
}

/** Returns the line or piece that begins at `start`, and the tags in it. Lines that one tag spans count as one. */
function readLine(text: string, start: number): { line: string; tags: { start: number; end: number }[] } {
  const window = text.slice(start, start + PIECE_LENGTH + LONGEST_TAG);
  // Returns the end of the line that contains `at`. A long line is cut at PIECE_LENGTH, but never before `at`.
  const endFrom = (at: number) => Math.max(at, Math.min(window.indexOf('\n', at) + 1 || window.length, PIECE_LENGTH));
  const tags = [];
  let end = endFrom(0);
  // The search stops just past the line's end, so that a short line does not cost a scan of the whole window.
  const next = () => TAG_START.exec(window.slice(0, end + '</event>'.length));
  TAG_START.lastIndex = 0;
  for (let found = next(); found && found.index < end; found = next()) {
    TAG.lastIndex = 0;
    const length = TAG.exec(window.slice(found.index, found.index + LONGEST_TAG))?.[0].length;
    if (!length) continue;
    tags.push({ start: found.index, end: found.index + length });
    if (found.index + length > end) end = endFrom(found.index + length);
  }
  return { line: window.slice(0, end), tags };
}

/**
 * Returns the fence that starts `line`. If a tag follows on the same line, at `tagAt`, the fence can only close a
 * block.
 */
function parseFence(line: string, tagAt?: number): FenceToken | undefined {
  const [start, indent = '', bullet, run] = FENCE.exec(line) ?? [];
  // More backticks on the line make these inline code.
  if (!start || !run || (run.startsWith('`') && line.includes('`', start.length))) return undefined;
  const raw = line.slice(0, tagAt);
  const canOpen = tagAt === undefined;
  const canClose = !bullet && raw.trimEnd() === start;
  // The marker includes any `>` of a block quotation, so that only a fence at the same depth closes this one.
  const marker = indent.replace(/\s/g, '') + run;
  return canOpen || canClose ? { kind: 'fence', raw, marker, canOpen, canClose } : undefined;
}

/**
 * Returns a function that says whether an offset is inside inline code: between two runs of backticks of the same
 * length. The function must be called with increasing offsets.
 */
function createInlineCodeTest(line: string, from: number): (offset: number) => boolean {
  if (!line.includes('`', from)) return () => false;
  const runs = Array.from(line.slice(from).matchAll(/`+/g), (run) => ({ at: from + run.index, size: run[0].length }));
  const laterBySize = new Map<number, number>();
  // Each run of backticks is paired with the next run of the same length.
  const partners = new Map<number, number | undefined>();
  for (const { at, size } of runs.toReversed()) {
    partners.set(at, laterBySize.get(size));
    laterBySize.set(size, at);
  }
  let next = 0;
  let spanEnd = -1;
  return (offset) => {
    for (let run = runs[next]; run && run.at < offset; run = runs[++next]) {
      if (run.at > spanEnd) spanEnd = partners.get(run.at) ?? spanEnd;
    }
    return offset < spanEnd;
  };
}

export function closesFence(token: FenceToken, marker: string): boolean {
  return token.canClose && token.marker.startsWith(marker);
}
