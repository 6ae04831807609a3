// Turns an agent's streamed text into a Reply. The text passes through these stages: terminal escapes are stripped, an
// echo of the prompt is removed, the Lexer makes tokens, and the EventFinder and the PromiseWatcher interpret them.
import { EscapeStripper } from '../base/escapes.js';
import { omitUndefined } from '../base/json.js';
import { KB, LIMITS } from '../base/limits.js';
import { byteLength, TextTail } from '../base/text.js';
import { EchoFilter } from './echo.js';
import { EventFinder } from './event-finder.js';
import { Lexer } from './lexer.js';
import { PromiseWatcher } from './promise.js';
import { findMemoryNotes, REMEMBER_END, stripMemoryNotes } from './remember.js';
import { combineEvents, type DraftEvent, type EmittedEvent, parseEventTag } from './tag.js';

/** What hats understood from an agent's answer. It is stored in the journal. */
export interface Reply {
  events: DraftEvent[];
  /** The end of the last message. */
  final: string;
  /** Set if `final` is only the end of a longer message. */
  cut?: true;
  /** Whether the reply declared the task done with the completion promise (see promise.ts), or only mentioned it. */
  promise?: 'made' | 'mentioned';
  /** The topics of tags that start a line and never close. */
  leftOpen?: string[];
  /** The topics of tags in code or in mid-sentence. */
  quoted?: string[];
  /** The end of the whole reply. It is kept only if some tag published nothing and `final` lacks part of the reply. */
  text?: string;
  /** Describes the limit that the reply exceeded. Such a reply has no events. */
  overflow?: string;
}

type Message = { text: string; cut?: true };

/**
 * Text is processed in slices of this size. Each stage copies its input, and small copies are cheap to garbage-collect.
 */
const SLICE = 16 * KB;

const MAX_NOTES = 20;
const TOO_MANY = 'it published more than the limit of 1,000 events';
const TOO_MANY_TOKENS = 'one of its payloads has more than the limit of 100,000 tags and fences';
export const TOO_LARGE = 'its payloads are over the limit of 10 MB';

/** Collects events in order and without duplicates, until they exceed the limits of a step. */
class EventCollector {
  readonly #byContent = new Map<string, DraftEvent>();
  #bytes = 0;
  overflow?: string;

  add(draft: DraftEvent): void {
    const { topic, target, id, needs, payload } = draft;
    // `<` is the separator because a tag's attributes cannot contain it.
    const key = `${topic}<${target ?? ''}<${id ?? ''}<${needs ?? ''}<${payload}`;
    if (this.overflow || this.#byContent.has(key)) return;
    this.#bytes += byteLength(payload);
    if (this.#byContent.size === LIMITS.eventsPerStep) this.overflow = TOO_MANY;
    else if (this.#bytes > LIMITS.payloadBytesPerStep) this.overflow = TOO_LARGE;
    else this.#byContent.set(key, { ...draft, payload: copyString(payload) });
  }

  get all(): DraftEvent[] {
    return [...this.#byContent.values()];
  }
}

/** A slice of a string keeps the whole of it alive; a copy does not. */
const copyString = (text: string) => structuredClone(text);

/** Reads the assistant's text as it streams, in bounded memory. */
export class ReplyReader {
  readonly #escapes = new EscapeStripper();
  readonly #echo: EchoFilter;
  readonly #promise: PromiseWatcher;
  readonly #unfenced = new EventCollector();
  readonly #fenced = new EventCollector();
  readonly #parsedTags = new Map<string, DraftEvent>();
  readonly #leftOpen = new Set<string>();
  readonly #quoted = new Set<string>();
  readonly #whole = new TextTail(LIMITS.excerptBytes);
  #message = new TextTail(LIMITS.excerptBytes);
  #final: Message = { text: '' };
  /** The memory notes in the reply. Undefined if memory is turned off. */
  readonly notes?: Set<string>;
  /** The end of the previous chunk, in case a note's closing tag is split between two chunks. */
  #lastPiece = '';
  /** The message in which the model made the completion promise and then stopped, if it has. */
  #promiseMessage?: Message;

  readonly #finder = new EventFinder({
    event: (tag, payload, fenced) => {
      const drafts = fenced ? this.#fenced : this.#unfenced;
      if (!drafts.overflow) drafts.add(this.#parseEvent(tag.raw, payload));
      this.#promise.payload(payload);
      // This placeholder character keeps a promise beside an event from looking as if it were alone on its line.
      if (!fenced) this.#promise.write('\ufffc');
    },
    quotation: (tag) => addTag(this.#quoted, tag),
    leftOpen: (tag) => addTag(this.#leftOpen, tag),
    prose: (text) => this.#promise.write(text),
    tooLarge: (by) => {
      this.#unfenced.overflow = by === 'size' ? TOO_LARGE : TOO_MANY_TOKENS;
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
      this.#consume(this.#echo.write(this.#escapes.write(text.slice(at, at + SLICE))));
  }

  /** Marks the end of a message. The text that is written next begins a new one. */
  endMessage(): void {
    this.#consume(this.#echo.write(this.#escapes.end()) + this.#echo.flush());
    const message = this.#message.text;
    if (message === '') return;
    const cleaned = this.#cleanText(message);
    if (cleaned) this.#final = { text: cleaned, cut: this.#message.isTruncated || undefined };
    this.#consume('\n');
    this.#message = new TextTail(LIMITS.excerptBytes);
  }

  /**
   * The model has finished answering. A promise made here still counts if a hook or a background task makes it say
   * more.
   */
  endAnswer(): void {
    this.endMessage();
    const { promise } = this.#promise;
    if (this.#final.text.includes(promise) && readReply(this.#final.text, promise).promise === 'made')
      this.#promiseMessage ??= this.#final;
  }

  /** The model has called a tool, so a promise that it made earlier no longer counts. */
  noteToolCall(): void {
    this.#promiseMessage = undefined;
  }

  /** `emitted` are the events of `hats emit`, which came before the reply ended. */
  end(emitted: EmittedEvent[] = []): Reply {
    // A memory note after the promise would keep it off the last line. `endAnswer` looks at the text without notes.
    if (this.notes) this.endAnswer();
    this.endMessage();
    this.#lexer.end();
    this.#finder.end();
    // Events inside a code block count only if the reply attempts no event outside one.
    const hasUnfencedEvents =
      emitted.length + this.#unfenced.all.length + this.#leftOpen.size > 0 || this.#unfenced.overflow;
    const tags = hasUnfencedEvents ? this.#unfenced : this.#fenced;
    const events = new EventCollector();
    for (const draft of combineEvents(emitted, tags.all)) events.add(draft);
    const leftOpen = listTopics(this.#leftOpen);
    const quoted = listTopics(this.#quoted);
    const whole = this.#whole.text.trim();
    const text = (leftOpen || quoted) && whole !== this.#final.text ? whole : undefined;
    const overflow = tags.overflow ?? events.overflow;
    const final = this.#promiseMessage ?? this.#final;
    const rest = omitUndefined({
      promise: this.#promiseMessage === undefined ? this.#promise.end() : ('made' as const),
      cut: final.cut,
      leftOpen,
      quoted,
      text,
      overflow,
    });
    return { events: overflow ? [] : events.all, final: final.text, ...rest };
  }

  /** Parsed tags are cached, because parsing costs far more than finding, and a looping agent repeats the same tag. */
  #parseEvent(tag: string, payload: string): DraftEvent {
    const known = this.#parsedTags.get(tag);
    const draft = known ?? parseEventTag(copyString(tag), '');
    if (!known && this.#parsedTags.size < LIMITS.eventsPerStep) this.#parsedTags.set(copyString(tag), draft);
    return { ...draft, payload: this.#cleanText(payload) };
  }

  #consume(text: string): void {
    if (text === '') return;
    this.#whole.write(text);
    this.#message.write(text);
    this.#lexer.write(text);
    if (!this.notes) return;
    if ((this.#lastPiece + text).includes(REMEMBER_END)) {
      for (const note of findMemoryNotes(this.#message.text)) {
        if (this.notes.size < MAX_NOTES) this.notes.add(copyString(note));
      }
    }
    this.#lastPiece = text.slice(1 - REMEMBER_END.length);
  }

  #cleanText(text: string): string {
    return this.notes ? stripMemoryNotes(text) : text.trim();
  }
}

function addTag(tags: Set<string>, tag: string): void {
  if (tags.size < LIMITS.eventsPerStep && !tags.has(tag)) tags.add(copyString(tag));
}

function listTopics(tags: Set<string>): string[] | undefined {
  return tags.size > 0 ? [...new Set(Array.from(tags, (tag) => parseEventTag(tag, '').topic))] : undefined;
}

/** Reads a complete reply in one call. */
export function readReply(text: string, promise: string): Reply {
  const reader = new ReplyReader({ prompt: '', promise });
  reader.write(text);
  return reader.end();
}
