import type { JournalRecord, Outcome } from '../engine/records.js';
import type { NotifyReason } from '../preset/types.js';

export interface Notification {
  run: string;
  reason: NotifyReason;
  /** Null until the run has ended. */
  outcome: Outcome | null;
  /** One sentence. */
  text: string;
  /** Once it has ended: its report, and its pull request. */
  report?: string;
  url?: string;
}

export const DEFAULT_REASONS: NotifyReason[] = ['ended', 'approval', 'question', 'limit'];
const OUTAGE_WORTH_TELLING_MS = 60_000;

/** The reason to tell somebody of a record, and the words that follow the run's name. */
export function reasonIn(record: JournalRecord): [NotifyReason, string] | undefined {
  switch (record.type) {
    case 'run.started':
    case 'run.resumed':
      return ['started', record.type === 'run.started' ? 'has started' : 'was resumed'];
    case 'step.finished':
      return ['step', `finished step ${record.step} (${record.status})`];
    case 'gate.finished':
      return ['gate', `${record.passed ? 'passed' : 'failed'} the gate on ${record.topic}`];
    case 'commit.finished':
      return record.commit && ['commit', `committed ${record.commit.hash.slice(0, 7)}: ${record.commit.subject}`];
    case 'notice':
      return ['notice', `has a notice: ${record.text}`];
    case 'approval.requested':
      return ['approval', `waits for you to approve ${record.topic}`];
    case 'question.asked':
      return ['question', `waits for your answer to: ${record.text}`];
    case 'run.paused': {
      const isLongOutage = record.cause === 'outage' && record.until - record.at >= OUTAGE_WORTH_TELLING_MS;
      if (record.cause !== 'limit' && !isLongOutage) return undefined;
      const what = isLongOutage ? 'the end of an outage' : 'a usage limit';
      return ['limit', `waits for ${what}, and tries again at ${new Date(record.until).toISOString()}`];
    }
    default:
      return undefined;
  }
}
