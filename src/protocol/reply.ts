import { EscapeStripper } from '../base/escapes.js';
import { defined } from '../base/json.js';
import { KB, LIMITS } from '../base/limits.js';
import { byteLength, Tail } from '../base/text.js';
import { EchoFilter } from './echo.js';
import { EventFinder } from './event-finder.js';
import { Lexer } from './lexer.js';
import { PromiseWatcher } from './promise.js';
import { notesIn, REMEMBER_END, withoutNotes } from './remember.js';
import { type Draft, draftOf, type Emitted, joined } from './tag.js';

/** What an agent's answer amounts to. */
export interface Reply {
  events: Draft[];
  /** The end of the last message. */
  final: string;
  /** Set where that is not the whole of it. */
  cut?: true;
  promise?: 'made' | 'mentioned';
  /** The topics of tags that start a line and never close. */
  leftOpen?: string[];
  /** The topics of tags in code or in mid-sentence. */
  quoted?: string[];
  /** The end of the whole reply, kept where a tag did not count and `final` is not all of it. */
  text?: string;
  /** The limit that the reply went past. */
  overflow?: string;
}

type Message = { text: string; cut?: true };

/** Each stage copies what it is given, and small copies are the cheapest to collect. */
const SLICE = 16 * KB;

const MOST_NOTES = 20;
const TOO_MANY = 'it published more than the limit of 1,000 events';
const TOO_MANY_TOKENS = 'one of its payloads has more than the limit of 100,000 tags and fences';
export const TOO_LARGE = 'its payloads are over the limit of 10 MB';

/** Events in order, each once, up to the limits of a step. */
class Drafts {
  readonly #byContent = new Map<string, Draft>();
  #bytes = 0;
  overflow?: string;

  add(draft: Draft): void {
    const { topic, target, id, needs, payload } = draft;
    const key = `${topic}<${target ?? ''}<${id ?? ''}<${needs ?? ''}<${payload}`;
    if (this.overflow || this.#byContent.has(key)) return;
    this.#bytes += byteLength(payload);
    if (this.#byContent.size === LIMITS.eventsPerStep) this.overflow = TOO_MANY;
    else if (this.#bytes > LIMITS.payloadBytesPerStep) this.overflow = TOO_LARGE;
    else this.#byContent.set(key, { ...draft, payload: detached(payload) });
  }

  get all(): Draft[] {
    return [...this.#byContent.values()];
  }
}

/** A slice of a string keeps the whole of it alive; a copy does not. */
const detached = (text: string) => structuredClone(text);

/** Reads the assistant's text as it streams, in bounded memory. */
export class ReplyReader {
  readonly #escapes = new EscapeStripper();
  readonly #echo: EchoFilter;
  readonly #promise: PromiseWatcher;
  readonly #plain = new Drafts();
  readonly #fenced = new Drafts();
  readonly #attributes = new Map<string, Draft>();
  readonly #leftOpen = new Set<string>();
  readonly #quoted = new Set<string>();
  readonly #whole = new Tail(LIMITS.excerptBytes);
  #message = new Tail(LIMITS.excerptBytes);
  #final: Message = { text: '' };
  /** What it asks to have remembered, where that is on. */
  readonly notes?: Set<string>;
  #lastPiece = '';
  /** The last message of a turn that ended on the promise. */
  #promised?: Message;

  readonly #finder = new EventFinder({
    event: (tag, payload, fenced) => {
      const drafts = fenced ? this.#fenced : this.#plain;
      if (!drafts.overflow) drafts.add(this.#draftOf(tag.raw, payload));
      this.#promise.payload(payload);
      // A stand-in, so that text beside an event is not alone on its line.
      if (!fenced) this.#promise.write('\ufffc');
    },
    quotation: (tag) => remember(this.#quoted, tag),
    leftOpen: (tag) => remember(this.#leftOpen, tag),
    prose: (text) => this.#promise.write(text),
    tooLarge: (by) => {
      this.#plain.overflow = by === 'size' ? TOO_LARGE : TOO_MANY_TOKENS;
    },
  });
  readonly #lexer = new Lexer((token) => this.#finder.read(token));

  constructor({ prompt, promise, remembers }: { prompt: string; promise: string; remembers?: boolean }) {
    this.notes = remembers ? new Set() : undefined;
    this.#echo = new EchoFilter(prompt);
    this.#promise = new PromiseWatcher(promise);
  }

  write(text: string): void {
    for (let at = 0; at < text.length; at += SLICE)
      this.#take(this.#echo.write(this.#escapes.write(text.slice(at, at + SLICE))));
  }

  /** What is written next is a new message. */
  endMessage(): void {
    this.#take(this.#echo.write(this.#escapes.end()) + this.#echo.flush());
    const message = this.#message.text;
    if (message === '') return;
    const cleaned = this.#cleaned(message);
    if (cleaned) this.#final = { text: cleaned, cut: this.#message.isCut || undefined };
    this.#take('\n');
    this.#message = new Tail(LIMITS.excerptBytes);
  }

  /** The model has ended its turn. If a hook or a background task makes it say more, its promise stands. */
  endAnswer(): void {
    this.endMessage();
    const { promise } = this.#promise;
    if (this.#final.text.includes(promise) && readReply(this.#final.text, promise).promise === 'made')
      this.#promised ??= this.#final;
  }

  /** It has called a tool, so what it said before was not its last word. */
  backToWork(): void {
    this.#promised = undefined;
  }

  /** `emitted` are the events of `hats emit`, which came before the reply ended. */
  end(emitted: Emitted[] = []): Reply {
    // A note may follow the promise.
    if (this.notes) this.endAnswer();
    this.endMessage();
    this.#lexer.end();
    this.#finder.end();
    const outside = emitted.length + this.#plain.all.length + this.#leftOpen.size > 0 || this.#plain.overflow;
    const tags = outside ? this.#plain : this.#fenced;
    const events = new Drafts();
    for (const draft of joined(emitted, tags.all)) events.add(draft);
    const [leftOpen, quoted] = [this.#leftOpen, this.#quoted].map(topicsOf);
    const whole = this.#whole.text.trim();
    const text = (leftOpen || quoted) && whole !== this.#final.text ? whole : undefined;
    const overflow = tags.overflow ?? events.overflow;
    const final = this.#promised ?? this.#final;
    const rest = defined({
      promise: this.#promised === undefined ? this.#promise.end() : ('made' as const),
      cut: final.cut,
      leftOpen,
      quoted,
      text,
      overflow,
    });
    return { events: overflow ? [] : events.all, final: final.text, ...rest };
  }

  /** Parsing a tag costs far more than finding it, and an agent in a loop repeats one. */
  #draftOf(tag: string, payload: string): Draft {
    const known = this.#attributes.get(tag);
    const draft = known ?? draftOf(detached(tag), '');
    if (!known && this.#attributes.size < LIMITS.eventsPerStep) this.#attributes.set(detached(tag), draft);
    return { ...draft, payload: this.#cleaned(payload) };
  }

  #take(text: string): void {
    if (text === '') return;
    this.#whole.write(text);
    this.#message.write(text);
    this.#lexer.write(text);
    if (!this.notes) return;
    if ((this.#lastPiece + text).includes(REMEMBER_END))
      for (const note of notesIn(this.#message.text)) if (this.notes.size < MOST_NOTES) this.notes.add(detached(note));
    this.#lastPiece = text.slice(1 - REMEMBER_END.length);
  }

  #cleaned(text: string): string {
    return this.notes ? withoutNotes(text) : text.trim();
  }
}

function remember(tags: Set<string>, tag: string): void {
  if (tags.size < LIMITS.eventsPerStep && !tags.has(tag)) tags.add(detached(tag));
}

function topicsOf(tags: Set<string>): string[] | undefined {
  return tags.size > 0 ? [...new Set(Array.from(tags, (tag) => draftOf(tag, '').topic))] : undefined;
}

/** Reads a reply that is already whole. */
export function readReply(text: string, promise: string): Reply {
  const reader = new ReplyReader({ prompt: '', promise });
  reader.write(text);
  return reader.end();
}
