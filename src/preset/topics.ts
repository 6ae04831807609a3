export const COORDINATOR = '@coordinator';
export const TASK_START = 'task.start';
export const TASK_RESUME = 'task.resume';
export const HUMAN_INTERACT = 'human.interact';

export const isWord = (text: string) => /^[\w-]+$/.test(text);
export const isTopic = (text: string) => text.split('.').every(isWord);
export const isPattern = (text: string) => text.split('.').every((part) => part === '*' || isWord(part));
/** A pattern with a `*` segment. A lone `*` is not one: it ranks below them. */
export const isWildcard = (pattern: string) => pattern !== '*' && pattern.includes('*');
export const isReserved = (topic: string) => topic === TASK_START || topic === TASK_RESUME;
export const exhaustedTopic = (hatKey: string) => `${hatKey}.exhausted`;

/** In a pattern, `*` is one segment; a lone `*` is any topic. */
export function matches(pattern: string, topic: string): boolean {
  if (pattern === topic || pattern === '*') return true;
  if (!pattern.includes('*')) return false;
  const segments = topic.split('.');
  const parts = pattern.split('.');
  return parts.length === segments.length && parts.every((part, index) => part === '*' || part === segments[index]);
}

export function matchesAny(patterns: readonly string[], topic: string): boolean {
  return patterns.some((pattern) => matches(pattern, topic));
}
