// A topic names a kind of event, in words joined by dots: `build.done`. A pattern may have `*` in place of a word.

/** The role that takes every event which no hat takes. */
export const COORDINATOR = '@coordinator';
export const TASK_START = 'task.start';
export const TASK_RESUME = 'task.resume';
export const HUMAN_INTERACT = 'human.interact';

export const isWord = (text: string) => /^[\w-]+$/.test(text);
export const isTopic = (text: string) => text.split('.').every(isWord);
export const isPattern = (text: string) => text.split('.').every((part) => part === '*' || isWord(part));
/** Whether a pattern has a `*` segment. A lone `*` does not count, because routing ranks it below these patterns. */
export const isWildcard = (pattern: string) => pattern !== '*' && pattern.includes('*');
/** Reserved topics always go to the coordinator. */
export const isReserved = (topic: string) => topic === TASK_START || topic === TASK_RESUME;
/** Returns the topic that hats publishes when a hat has reached its `max_activations`. */
export const getExhaustedTopic = (hatKey: string) => `${hatKey}.exhausted`;

/** In a pattern, `*` matches one segment. A lone `*` matches any topic. */
export function matchesTopic(pattern: string, topic: string): boolean {
  if (pattern === topic || pattern === '*') return true;
  if (!pattern.includes('*')) return false;
  const segments = topic.split('.');
  const parts = pattern.split('.');
  return parts.length === segments.length && parts.every((part, index) => part === '*' || part === segments[index]);
}

export function matchesAny(patterns: readonly string[], topic: string): boolean {
  return patterns.some((pattern) => matchesTopic(pattern, topic));
}
