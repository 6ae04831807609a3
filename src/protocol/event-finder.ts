// Finds the events among a reply's tokens. Agents also quote tags, nest them and forget to close them, so a tag counts
// as an event only if it is outside code and can be paired with a closing tag.
import { KB, LIMITS } from '../base/limits.js';
import { closesFence, type FenceToken, type OpenToken, type Token } from './lexer.js';

/** Receives what the finder makes of each part of a reply. */
export interface EventListener {
  /** `fenced` means that the event was inside a code block. Such events count only if the reply has no others. */
  event(tag: OpenToken, payload: string, fenced: boolean): void;
  /** A tag in code or in mid-sentence, which publishes nothing. */
  quotation(openTag: string): void;
  /** A tag that starts a line and never closes. */
  leftOpen(openTag: string): void;
  /** Text outside any event. */
  prose(text: string): void;
  /** An event closed after its payload had exceeded a limit and been dropped. */
  tooLarge(by: 'size' | 'tokens'): void;
}

/**
 * The ways to find an event's closing tag, strictest first: whether tags nest, and whether a code fence in the payload
 * hides tags. A tag that never closes is read again in the next mode, which then applies to the rest of the reply.
 * That way no token is read more than a few times.
 */
const MODES = [
  { nests: true, fences: true },
  { nests: false, fences: true },
  { nests: false, fences: false },
] as const;
const LAST_MODE = 2;

interface OpenEvent {
  tag: OpenToken;
  tokens: Token[];
  /** The length of the payload so far. */
  size: number;
  /** How many nested tags are open in the payload. */
  depth: number;
  /** The marker of the code block that is open in the payload, if one is. */
  fence?: string;
}

/** The most text that an open event keeps: enough for the largest payload and the whitespace around it. */
const MAX_EVENT_LENGTH = LIMITS.payloadBytesPerStep + 64 * KB;
const MAX_EVENT_TOKENS = 100_000;

/** Pairs opening tags with closing ones. */
export class EventFinder {
  #mode = 0;
  #open?: OpenEvent;
  #block?: FencedBlock;
  /** The limit that an event exceeded before it closed. It is reported if a closing tag turns up later. */
  #exceededLimit?: 'size' | 'tokens';
  /**
   * A mention is an opening tag in mid-sentence. Once one mention has stayed open to the end of the reply, any opening
   * tag ends the later ones, even inside a fence. Otherwise each of them would be read to the end too.
   */
  #anyTagEndsMention = false;

  constructor(
    private readonly listener: EventListener,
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
      if (token.raw.endsWith('/>')) this.listener.event(token, '', false);
      else this.#open = { tag: token, tokens: [], size: 0, depth: 0 };
      return;
    }
    this.listener.prose(token.raw);
    if (token.kind === 'open') this.listener.quotation(token.raw);
    if (token.kind === 'close' && !token.quoted && this.#exceededLimit) this.listener.tooLarge(this.#exceededLimit);
    if (token.kind === 'fence' && token.canOpen && !this.inFence) this.#block = new FencedBlock(token, this.listener);
  }

  #readPayload(open: OpenEvent, token: Token): void {
    const { nests, fences } = MODES[this.#mode] ?? MODES[LAST_MODE];
    const isActiveTag = (token.kind === 'open' || token.kind === 'close') && !token.quoted && open.fence === undefined;
    if (isActiveTag && token.kind === 'close') {
      if (open.depth === 0) {
        this.#close(open, open.tokens);
        return;
      }
      open.depth--;
    }

    open.tokens.push(token);
    open.size += token.raw.length;
    if (token.kind === 'fence' && fences) open.fence = trackFence(open.fence, token);
    if (token.kind === 'open' && !token.quoted) {
      // A new tag ends a mention. It ends a real event only if it starts a line, in a mode in which tags do not nest.
      const replacesOpenTag = open.tag.startsLine
        ? isActiveTag && !nests && token.startsLine
        : isActiveTag || this.#anyTagEndsMention;
      if (replacesOpenTag) {
        this.#abandon(open);
        return;
      }
      if (isActiveTag && nests && !token.raw.endsWith('/>')) open.depth++;
    }
    if (open.size <= MAX_EVENT_LENGTH && open.tokens.length <= MAX_EVENT_TOKENS) return;
    if (open.tag.startsLine) this.#exceededLimit ??= open.size > MAX_EVENT_LENGTH ? 'size' : 'tokens';
    while (this.#open?.tag === open.tag) this.#reconsider(this.#open);
  }

  /** Handles an event that did not close: rereads it in the next mode, or gives up on it. */
  #reconsider(open: OpenEvent): void {
    this.#anyTagEndsMention ||= !open.tag.startsLine;
    if (!open.tag.startsLine || this.#mode === LAST_MODE) {
      this.#abandon(open);
      return;
    }
    this.#mode++;
    this.#replay([open.tag, ...open.tokens]);
  }

  /** Closes the event at its first closing tag, even a quoted one. Without one, the opening tag is only prose. */
  #abandon(open: OpenEvent): void {
    const { tag, tokens } = open;
    const quotedClose = tag.startsLine ? tokens.findIndex(({ kind }) => kind === 'close') : -1;
    if (quotedClose >= 0) {
      this.#close(open, tokens.slice(0, quotedClose));
    } else {
      if (tag.startsLine) this.listener.leftOpen(tag.raw);
      else this.listener.quotation(tag.raw);
      this.listener.prose(tag.raw);
    }
    this.#replay(tokens.slice(quotedClose + 1));
  }

  #close({ tag }: OpenEvent, payload: Token[]): void {
    this.#open = undefined;
    this.listener.event(tag, payload.map(({ raw }) => raw).join(''), false);
  }

  #replay(tokens: Token[]): void {
    this.#open = undefined;
    for (const token of tokens) this.read(token);
  }
}

/** Returns the marker of the block that is open after `token`, given the one that was open before it. */
function trackFence(marker: string | undefined, token: FenceToken): string | undefined {
  if (marker === undefined) return token.canOpen ? token.marker : undefined;
  return closesFence(token, marker) ? undefined : marker;
}

/** A fenced block outside any event. Its events are reported only if it holds nothing else, or never closes. */
class FencedBlock {
  readonly #inner: EventFinder;
  #events: { tag: OpenToken; payload: string }[] = [];
  #size = 0;
  #count = 0;
  #holdsOnlyEvents = true;

  constructor(
    private readonly opening: FenceToken,
    private readonly listener: EventListener,
  ) {
    const prose = (text: string) => {
      this.#holdsOnlyEvents &&= text.trim() === '';
      listener.prose(text);
    };
    const event = (tag: OpenToken, payload: string) => this.#add(tag, payload);
    this.#inner = new EventFinder({ ...listener, event, prose, leftOpen: listener.quotation }, true);
  }

  /** Returns the block while it is still open. */
  read(token: Token): FencedBlock | undefined {
    if (token.kind !== 'fence' || !closesFence(token, this.opening.marker) || this.#inner.isInPayloadFence) {
      this.#inner.read(token);
      return this;
    }
    this.end({ closed: true });
    this.listener.prose(token.raw);
    return undefined;
  }

  end({ closed }: { closed: boolean }): void {
    this.#inner.end();
    for (const { tag, payload } of this.#events)
      if (this.#holdsOnlyEvents || (!closed && tag.startsLine)) this.listener.event(tag, payload, true);
  }

  #add(tag: OpenToken, payload: string): void {
    this.listener.quotation(tag.raw);
    // This placeholder character keeps the text beside the event from looking as if it were alone on its line.
    this.listener.prose('\ufffc');
    this.#size += tag.raw.length + payload.length;
    if (this.#size > MAX_EVENT_LENGTH || ++this.#count > MAX_EVENT_TOKENS) this.#events = [];
    // The event is copied, because a slice keeps alive the whole string that it was cut from.
    else this.#events.push(structuredClone({ tag, payload }));
  }
}
