import { KB } from '../base/limits.js';

/** `raw` is the token as written. `quoted` means in inline code. */
export type Token =
  | { kind: 'text'; raw: string }
  | { kind: 'open'; raw: string; quoted: boolean; startsLine: boolean }
  | { kind: 'close'; raw: string; quoted: boolean }
  | { kind: 'fence'; raw: string; marker: string; canOpen: boolean; canClose: boolean };

export type OpenToken = Extract<Token, { kind: 'open' }>;
export type FenceToken = Extract<Token, { kind: 'fence' }>;

/** A longer line is read in pieces of this length. Larger strings cost V8 many times more to allocate. */
const PIECE = 16 * KB;
const LONGEST_TAG = 2 * KB;

// Quoted values may hold ">". The rest is loose, so that a tag with a slip in it is seen to be an attempt.
const TAG_FORMS = [
  /<event\s(?:[^<>"'`]|"[^"<\n]*"|'[^'<\n]*')*>/,
  /<event\s[^<>\n`]*>/,
  /<event\s+topic=["'][\w.-]*["']?/,
  /<\/event\s*>/,
];
const TAG = new RegExp(TAG_FORMS.map(({ source }) => source).join('|'), 'y');
const TAG_START = /<\/?event[\s>]/g;
const NOTABLE = /<\/?event|```|~~~/g;
/** A fence may stand in a quotation, or open a list's item. */
const FENCE = /^([ \t>]*)((?:[-*+]|\d{1,9}[.)])[ \t]+)?(`{3,}|~{3,})/;

/** Cuts a reply into tags, fences and text. Only the cuts in plain text depend on how the stream was chunked. */
export class Lexer {
  #buffer = '';
  #atLineStart = true;

  constructor(private readonly emit: (token: Token) => void) {}

  write(text: string): void {
    for (let at = 0; at < text.length; at += PIECE) {
      this.#buffer += text.slice(at, at + PIECE);
      if (this.#buffer.length > 2 * PIECE) this.#drain(PIECE + LONGEST_TAG);
    }
  }

  end(): void {
    this.#drain(0);
  }

  #drain(lookahead: number): void {
    const text = this.#buffer;
    let at = 0;
    while (at < text.length - lookahead) {
      NOTABLE.lastIndex = at;
      const plainEnd = text.lastIndexOf('\n', NOTABLE.exec(text)?.index) + 1;
      const end = plainEnd > at ? this.#text(text, at, plainEnd) : this.#line(text, at);
      this.#atLineStart = text[end - 1] === '\n';
      at = end;
    }
    this.#buffer = text.slice(at);
  }

  #text(text: string, start: number, end: number): number {
    if (end > start) this.emit({ kind: 'text', raw: text.slice(start, end) });
    return end;
  }

  #line(text: string, start: number): number {
    const { line, tags } = lineAt(text, start);
    const fence = this.#atLineStart ? fenceIn(line, tags[0]?.start) : undefined;
    if (fence) this.emit(fence);
    let at = fence?.raw.length ?? 0;
    if (tags.length === 0) return this.#text(text, start + at, start + line.length);
    const isQuoted = inlineCode(line, at);
    let startsLine = this.#atLineStart;
    let afterOpen = false;
    for (const tag of tags) {
      const [raw, quoted] = [line.slice(tag.start, tag.end), isQuoted(tag.start)];
      startsLine &&= line.slice(at, tag.start).trim() === '';
      this.#text(line, at, tag.start);
      const closes = raw.startsWith('</');
      this.emit(closes ? { kind: 'close', raw, quoted } : { kind: 'open', raw, quoted, startsLine });
      // Events written back to back each count as starting a line.
      startsLine = !quoted && (closes || raw.endsWith('/>'));
      afterOpen = !quoted && !startsLine;
      at = tag.end;
    }
    const payloadFence = afterOpen ? fenceIn(line.slice(at)) : undefined;
    if (payloadFence) this.emit({ ...payloadFence, canClose: false });
    else this.#text(line, at, line.length);
    return start + line.length;
  }
}

/** The line or piece that begins at `start`, and the tags in it. A tag that spans lines joins them. */
function lineAt(text: string, start: number): { line: string; tags: { start: number; end: number }[] } {
  const window = text.slice(start, start + PIECE + LONGEST_TAG);
  const endFrom = (at: number) => Math.max(at, Math.min(window.indexOf('\n', at) + 1 || window.length, PIECE));
  const tags = [];
  let end = endFrom(0);
  // Looking only just past the end keeps a short line cheap.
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

/** The fence that starts `line`. Where a tag follows on the same line, at `tagAt`, it can only close a block. */
function fenceIn(line: string, tagAt?: number): FenceToken | undefined {
  const [start, indent = '', bullet, run] = FENCE.exec(line) ?? [];
  // More backticks on the line make these inline code.
  if (!start || !run || (run.startsWith('`') && line.includes('`', start.length))) return undefined;
  const raw = line.slice(0, tagAt);
  const [canOpen, canClose] = [tagAt === undefined, !bullet && raw.trimEnd() === start];
  // Only a fence in the same quotation closes this one.
  const marker = indent.replace(/\s/g, '') + run;
  return canOpen || canClose ? { kind: 'fence', raw, marker, canOpen, canClose } : undefined;
}

/** Tells, for rising offsets, whether each lies between two backtick runs of one length. */
function inlineCode(line: string, from: number): (offset: number) => boolean {
  if (!line.includes('`', from)) return () => false;
  const runs = Array.from(line.slice(from).matchAll(/`+/g), (run) => ({ at: from + run.index, size: run[0].length }));
  const laterBySize = new Map<number, number>();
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
