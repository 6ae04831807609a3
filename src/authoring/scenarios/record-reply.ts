import { isDeepStrictEqual } from 'node:util';
import { defined } from '../../base/json.js';
import { paragraphs } from '../../base/text.js';
import type { Reply } from '../../protocol/reply.js';
import type { ScriptedReply } from './scenario.js';
import { readScripted } from './script.js';

type Words = Pick<ScriptedReply, 'text' | 'emit'>;

/** All of a reply that the engine acts on. */
function meaningOf({ events, promise, leftOpen, quoted = [] }: Reply) {
  const tried = events.length === 0 && quoted;
  return { events: events.map(defined), promises: promise === 'made', slipped: leftOpen !== undefined, tried };
}

/**
 * Words that read as `reply` did. A journal keeps a reply's events and only its last message, so where that message
 * does not say it all, the events are emitted, and in the last resort the text is made up to the same effect.
 */
export function wordsOf(reply: Reply, promise: string): Words {
  const text = reply.text ?? reply.final;
  const emit = reply.events.length > 0 ? reply.events : undefined;
  const meaning = meaningOf(reply);
  const isFaithful = (words: Words) => isDeepStrictEqual(meaningOf(readScripted(words, promise)), meaning);
  return [{ text }, { text, emit }].find(isFaithful) ?? { text: madeUp(reply, promise), emit };
}

function madeUp({ final, promise: promised, quoted = [], leftOpen = [] }: Reply, promise: string): string {
  const tag = (topic: string) => `<event topic="${topic.replace(/[^\w.-]/g, '?')}">`;
  return paragraphs(
    final.replaceAll(promise, '(the promise)').replace(/[<`~]/g, '·'),
    ...quoted.map((topic) => `\`${tag(topic)}\``),
    promised === 'made' && `<promise>${promise}</promise>`,
    ...leftOpen.slice(0, 1).map(tag),
  );
}
