import type { Reply } from '../protocol/reply.js';
import type { RoutedEvent } from './records.js';

/** Two 32-bit multiplicative hashes: enough to tell a run's texts apart without keeping them. */
function hash(text: string): string {
  let [a, b] = [0x811c9dc5, 5381];
  for (let at = 0; at < text.length; at++) {
    a = Math.imul(a ^ text.charCodeAt(at), 0x01000193);
    b = (Math.imul(b, 33) + text.charCodeAt(at)) | 0;
  }
  return `${a}:${b}`;
}

/** A defaulted event is new only by its topic: its payload is whatever the agent happened to say. */
export function eventFingerprint({
  topic,
  payload,
  defaulted,
}: Pick<RoutedEvent, 'topic' | 'payload' | 'defaulted'>): string {
  return defaulted ? topic : `${topic} ${hash(payload)}`;
}

export function replyFingerprint({ final, events }: Reply): string {
  return hash([final, ...events.map(eventFingerprint)].join('\n'));
}
