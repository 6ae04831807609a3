import type { Span } from '../diagnostics.js';
import { isPattern, isTopic } from '../topics.js';
import type { Rule } from './rule.js';

/** Reports a malformed topic anywhere in the preset. */
export const topicSyntax: Rule = ({ preset: { loop, hats, gates }, report, at, keyAt }) => {
  const check = (topic: string | undefined, span: Span, isValid = isTopic) => {
    if (topic === undefined || topic === loop.completionPromise || isValid(topic)) return;
    const fix = topic.includes(',')
      ? 'Write several as a list: [a.done, b.done].'
      : 'Write words of letters, digits, _ and -, joined by dots.';
    report.error('topic-syntax', span, `"${topic}" is not a topic. ${fix}`);
  };
  check(loop.startingEvent, at('event_loop', 'starting_event'));
  check(loop.cancellationPromise, at('event_loop', 'cancellation_promise'));
  for (const [index, topic] of loop.requiredEvents.entries()) check(topic, at('event_loop', 'required_events', index));
  for (const hat of hats) {
    for (const field of ['triggers', 'publishes'] as const) {
      for (const [index, topic] of hat[field].entries()) check(topic, at('hats', hat.key, field, index), isPattern);
    }
    check(hat.defaultPublishes, at('hats', hat.key, 'default_publishes'));
  }
  for (const { topic, onFail } of gates) {
    check(topic, keyAt('gates', topic));
    check(onFail, at('gates', topic, 'on_fail'));
  }
};
