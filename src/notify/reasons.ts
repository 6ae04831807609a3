// Decides which journal records are worth a notification, and what it says.
import type { JournalRecord, Outcome } from '../engine/records.js';
import type { NotifyReason } from '../preset/types.js';

export interface Notification {
  run: string;
  reason: NotifyReason;
  /** Null until the run has ended. */
  outcome: Outcome | null;
  /** One sentence. */
  text: string;
  /** The run's report as Markdown, once it has ended. */
  report?: string;
  /** The URL of the run's pull request, once it has ended. */
  url?: string;
}

/** The reasons that apply when the preset has no `notify.on`. */
export const DEFAULT_REASONS: NotifyReason[] = ['ended', 'approval', 'question', 'limit'];
/** A shorter pause for a provider's outage is not worth a notification. */
const LONG_OUTAGE_MS = 60_000;

export interface NotableEvent {
  reason: NotifyReason;
  /** The words that follow the run's name, such as "has started". */
  description: string;
}

/** Returns undefined for a record that never causes a notification. */
export function describeNotableEvent(record: JournalRecord): NotableEvent | undefined {
  switch (record.type) {
    case 'run.started':
      return { reason: 'started', description: 'has started' };
    case 'run.resumed':
      return { reason: 'started', description: 'was resumed' };
    case 'step.finished':
      return { reason: 'step', description: `finished step ${record.step} (${record.status})` };
    case 'gate.finished':
      return { reason: 'gate', description: `${record.passed ? 'passed' : 'failed'} the gate on ${record.topic}` };
    case 'commit.finished':
      if (!record.commit) return undefined;
      return { reason: 'commit', description: `committed ${record.commit.hash.slice(0, 7)}: ${record.commit.subject}` };
    case 'notice':
      return { reason: 'notice', description: `has a notice: ${record.text}` };
    case 'approval.requested':
      return { reason: 'approval', description: `waits for you to approve ${record.topic}` };
    case 'question.asked':
      return { reason: 'question', description: `waits for your answer to: ${record.text}` };
    case 'run.paused': {
      const isLongOutage = record.cause === 'outage' && record.until - record.at >= LONG_OUTAGE_MS;
      if (record.cause !== 'limit' && !isLongOutage) return undefined;
      const awaited = isLongOutage ? 'the end of an outage' : 'a usage limit';
      return {
        reason: 'limit',
        description: `waits for ${awaited}, and tries again at ${new Date(record.until).toISOString()}`,
      };
    }
    default:
      return undefined;
  }
}
