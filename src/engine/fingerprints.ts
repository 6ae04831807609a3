// Fingerprints show whether a step only repeated what the run had already published, which counts as a stall.

import type { Reply } from '../protocol/reply.js';
import type { RoutedEvent } from './records.js';

/** Two 32-bit hashes, FNV-1a and djb2: enough to tell a run's texts apart without keeping them. */
function hash(text: string): string {
  let fnv = 0x811c9dc5;
  let djb = 5381;
  for (let index = 0; index < text.length; index++) {
    fnv = Math.imul(fnv ^ text.charCodeAt(index), 0x01000193);
    djb = (Math.imul(djb, 33) + text.charCodeAt(index)) | 0;
  }
  return `${fnv}:${djb}`;
}

/** Only the topic identifies an event from `default_publishes`, because its payload is whatever the agent said. */
export function fingerprintEvent({
  topic,
  payload,
  defaulted,
}: Pick<RoutedEvent, 'topic' | 'payload' | 'defaulted'>): string {
  return defaulted ? topic : `${topic} ${hash(payload)}`;
}

export function fingerprintReply({ final, events }: Reply): string {
  return hash([final, ...events.map(fingerprintEvent)].join('\n'));
}
