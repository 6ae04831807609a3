// Turns a reply from a run's journal into a scripted reply that has the same effect. The `promise` parameters are the
// completion promise: the word, such as LOOP_COMPLETE, with which an agent says that the task is done.

import { isDeepStrictEqual } from 'node:util';
import { omitUndefined } from '../../base/json.js';
import { joinParagraphs } from '../../base/text.js';
import type { Reply } from '../../protocol/reply.js';
import type { ScriptedReply } from './scenario.js';
import { parseScriptedReply } from './script.js';

type ReplyContent = Pick<ScriptedReply, 'text' | 'emit'>;

/**
 * Returns the parts of a reply that the engine acts on. A tag that is only quoted matters if no event was published.
 */
function extractMeaning({ events, promise, leftOpen, quoted = [] }: Reply) {
  return {
    events: events.map(omitUndefined),
    makesPromise: promise === 'made',
    hasUnclosedTag: leftOpen !== undefined,
    quotedTopics: events.length === 0 ? quoted : undefined,
  };
}

/**
 * Returns content that is parsed as `reply` was. A journal keeps a reply's events but only its last message. If that
 * message lacks some of the events, they go under `emit`. As a last resort, text with the same effect is invented.
 */
export function recordReplyContent(reply: Reply, promise: string): ReplyContent {
  const text = reply.text ?? reply.final;
  const emit = reply.events.length > 0 ? reply.events : undefined;
  const meaning = extractMeaning(reply);
  const isFaithful = (content: ReplyContent) =>
    isDeepStrictEqual(extractMeaning(parseScriptedReply(content, promise)), meaning);
  return [{ text }, { text, emit }].find(isFaithful) ?? { text: inventText(reply, promise), emit };
}

/**
 * Replaces whatever the parser would act on in the last message (the promise, tags and code marks), and then adds back
 * the quoted tags, the promise and the unclosed tag that the reply had.
 */
function inventText({ final, promise: promiseStatus, quoted = [], leftOpen = [] }: Reply, promise: string): string {
  const openTag = (topic: string) => `<event topic="${topic.replace(/[^\w.-]/g, '?')}">`;
  return joinParagraphs(
    final.replaceAll(promise, '(the promise)').replace(/[<`~]/g, '·'),
    ...quoted.map((topic) => `\`${openTag(topic)}\``),
    promiseStatus === 'made' ? `<promise>${promise}</promise>` : undefined,
    ...leftOpen.slice(0, 1).map(openTag),
  );
}
