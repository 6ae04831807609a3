import { KB, LIMITS } from '../base/limits.js';
import { closesFence, type FenceToken, type OpenToken, type Token } from './lexer.js';

export interface Findings {
  event(tag: OpenToken, payload: string, fenced: boolean): void;
  /** A tag in code or in mid-sentence, which publishes nothing. */
  quotation(openTag: string): void;
  /** A tag that starts a line and never closes. */
  leftOpen(openTag: string): void;
  /** What lies outside events. */
  prose(text: string): void;
  /** A payload closed after it had grown past what is kept. */
  tooLarge(by: 'size' | 'tokens'): void;
}

/**
 * How a closing tag is looked for. A tag that never closes is read again in the next mode, which then holds
 * for the rest of the reply: so no token is read more than a few times.
 */
const MODES = [
  { nests: true, fences: true },
  { nests: false, fences: true },
  { nests: false, fences: false },
] as const;

interface OpenEvent {
  tag: OpenToken;
  tokens: Token[];
  size: number;
  depth: number;
  fence?: string;
}

/** The most that an open event holds: room for the largest payload and the space around it. */
const MOST_TEXT = LIMITS.payloadBytesPerStep + 64 * KB;
const MOST_TOKENS = 100_000;

/** Pairs opening tags with closing ones. */
export class EventFinder {
  #mode = 0;
  #open?: OpenEvent;
  #block?: FencedBlock;
  #dropped?: 'size' | 'tokens';
  /** After one mention has run to the end, any tag ends the next, even in a fence. Else each would run as far. */
  #mentionsAreShort = false;

  constructor(
    private readonly found: Findings,
    private readonly inFence = false,
  ) {}

  get isInPayloadFence(): boolean {
    return this.#open?.fence !== undefined;
  }

  read(token: Token): void {
    if (this.#open) this.#readPayload(this.#open, token);
    else if (this.#block) this.#block = this.#block.read(token);
    else this.#readProse(token);
  }

  end(): void {
    while (this.#open) this.#reconsider(this.#open);
    this.#block?.end({ closed: false });
  }

  #readProse(token: Token): void {
    if (token.kind === 'open' && !token.quoted) {
      if (token.raw.endsWith('/>')) this.found.event(token, '', false);
      else this.#open = { tag: token, tokens: [], size: 0, depth: 0 };
      return;
    }
    this.found.prose(token.raw);
    if (token.kind === 'open') this.found.quotation(token.raw);
    if (token.kind === 'close' && !token.quoted && this.#dropped) this.found.tooLarge(this.#dropped);
    if (token.kind === 'fence' && token.canOpen && !this.inFence) this.#block = new FencedBlock(token, this.found);
  }

  #readPayload(open: OpenEvent, token: Token): void {
    const { nests, fences } = MODES[this.#mode] ?? MODES[2];
    const live = token.kind !== 'text' && token.kind !== 'fence' && !token.quoted && open.fence === undefined;
    if (live && token.kind === 'close' && open.depth-- === 0) {
      this.#close(open, open.tokens);
      return;
    }

    open.tokens.push(token);
    open.size += token.raw.length;
    if (token.kind === 'fence' && fences) open.fence = fenceAfter(open.fence, token);
    if (token.kind === 'open' && !token.quoted) {
      const supersedes = open.tag.startsLine ? live && !nests && token.startsLine : live || this.#mentionsAreShort;
      if (supersedes) {
        this.#abandon(open);
        return;
      }
      if (live && nests && !token.raw.endsWith('/>')) open.depth++;
    }
    if (open.size <= MOST_TEXT && open.tokens.length <= MOST_TOKENS) return;
    if (open.tag.startsLine) this.#dropped ??= open.size > MOST_TEXT ? 'size' : 'tokens';
    while (this.#open?.tag === open.tag) this.#reconsider(this.#open);
  }

  #reconsider(open: OpenEvent): void {
    this.#mentionsAreShort ||= !open.tag.startsLine;
    if (!open.tag.startsLine || this.#mode === MODES.length - 1) {
      this.#abandon(open);
      return;
    }
    this.#mode++;
    this.#replay([open.tag, ...open.tokens]);
  }

  #abandon(open: OpenEvent): void {
    const { tag, tokens } = open;
    const quotedClose = tag.startsLine ? tokens.findIndex(({ kind }) => kind === 'close') : -1;
    if (quotedClose >= 0) {
      this.#close(open, tokens.slice(0, quotedClose));
    } else {
      if (tag.startsLine) this.found.leftOpen(tag.raw);
      else this.found.quotation(tag.raw);
      this.found.prose(tag.raw);
    }
    this.#replay(tokens.slice(quotedClose + 1));
  }

  #close({ tag }: OpenEvent, payload: Token[]): void {
    this.#open = undefined;
    this.found.event(tag, payload.map(({ raw }) => raw).join(''), false);
  }

  #replay(tokens: Token[]): void {
    this.#open = undefined;
    for (const token of tokens) this.read(token);
  }
}

function fenceAfter(marker: string | undefined, token: FenceToken): string | undefined {
  if (marker === undefined) return token.canOpen ? token.marker : undefined;
  return closesFence(token, marker) ? undefined : marker;
}

/** A fenced block outside any event. Its events are offered only if it holds nothing else, or never closes. */
class FencedBlock {
  readonly #inner: EventFinder;
  #events: { tag: OpenToken; payload: string }[] = [];
  #size = 0;
  #count = 0;
  #pure = true;

  constructor(
    private readonly opening: FenceToken,
    private readonly found: Findings,
  ) {
    const prose = (text: string) => {
      this.#pure &&= text.trim() === '';
      found.prose(text);
    };
    const event = (tag: OpenToken, payload: string) => this.#add(tag, payload);
    this.#inner = new EventFinder({ ...found, event, prose, leftOpen: found.quotation }, true);
  }

  /** Returns the block while it is still open. */
  read(token: Token): FencedBlock | undefined {
    if (token.kind !== 'fence' || !closesFence(token, this.opening.marker) || this.#inner.isInPayloadFence) {
      this.#inner.read(token);
      return this;
    }
    this.end({ closed: true });
    this.found.prose(token.raw);
    return undefined;
  }

  end({ closed }: { closed: boolean }): void {
    this.#inner.end();
    for (const { tag, payload } of this.#events)
      if (this.#pure || (!closed && tag.startsLine)) this.found.event(tag, payload, true);
  }

  #add(tag: OpenToken, payload: string): void {
    this.found.quotation(tag.raw);
    this.found.prose('\ufffc');
    this.#size += tag.raw.length + payload.length;
    if (this.#size > MOST_TEXT || ++this.#count > MOST_TOKENS) this.#events = [];
    // A copy, because a slice keeps alive the whole string that it was cut from.
    else this.#events.push(structuredClone({ tag, payload }));
  }
}
