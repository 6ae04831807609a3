// Why a job is in its state. Programs read the `code`, which is stable, and people read the `reason`.

/** docs/queue.md explains each code. Codes are stored and printed as JSON, so never rename or remove one. */
export const REASON_CODES = [
  'waiting-for-worker',
  'waiting-for-time',
  'waiting-for-jobs',
  'paused',
  'claimed',
  'taken-over',
  'run-lost',
  'run-in-use',
  'approval-needed',
  'answer-needed',
  'answered',
  'usage-limit',
  'usage-limit-of-other-job',
  'worker-stopped',
  'worker-budget-spent',
  'outside-worker-hours',
  'backoff',
  'retried',
  'resumed-by-hand',
  'rewound-by-hand',
  'completed',
  'findings',
  'run-limit',
  'failed',
  'cancelled',
  'issue-closed',
  'ticked',
  'tick-skipped',
  'tick-failed',
] as const;

export type ReasonCode = (typeof REASON_CODES)[number];

export interface JobReason {
  code: ReasonCode;
  /** One or more sentences for people. */
  reason: string;
}

// Workers of release 0.1.0 may share a queue with this one. They recognise USAGE_LIMIT, RETRIED and the start of a
// failed tick by their wording, so keep it.
export const USAGE_LIMIT: JobReason = { code: 'usage-limit', reason: 'It waits for a usage limit to lift.' };
export const RETRIED: JobReason = { code: 'retried', reason: 'It was retried by hand.' };
export const ANSWERED: JobReason = { code: 'answered', reason: 'It has an answer.' };
export const WORKER_STOPPED: JobReason = { code: 'worker-stopped', reason: 'Its worker was stopped.' };

export function describeFailedTick(cause: string): JobReason {
  return { code: 'tick-failed', reason: `Its last tick failed. ${cause}` };
}
