// Release 0.1.0 stored a job's reasons without codes. This is the only place that interprets the wording of a reason.
import type { JobState } from '../job.js';
import type { ReasonCode } from '../reasons.js';

/** The first pattern that matches wins. If none does, the fallback applies. */
interface Wordings {
  patterns: [RegExp, ReasonCode][];
  fallback: ReasonCode;
}

const CHANGED_BY_HAND: Wordings['patterns'] = [
  [/^It was resumed by hand\./, 'resumed-by-hand'],
  [/^It was rewound by hand\./, 'rewound-by-hand'],
];

const WAITING: Wordings['patterns'] = [
  ...CHANGED_BY_HAND,
  [/^It is paused\./, 'paused'],
  [/^It was retried by hand\./, 'retried'],
  [/^It will be tried again\./, 'backoff'],
  [/^It has an answer\./, 'answered'],
  // A job goes straight back to the queue if the answer arrives before its worker has stopped the run.
  [/^(Approve |It asks: )/, 'answered'],
  [/^It waits for a usage limit/, 'usage-limit'],
  [/^Another job has met a usage limit/, 'usage-limit-of-other-job'],
  [/^Its worker was stopped\./, 'worker-stopped'],
  [/^Its worker had spent /, 'worker-budget-spent'],
  [/^Its worker works only /, 'outside-worker-hours'],
  [/^Its run is being resumed by hand\./, 'run-in-use'],
  [/^Its run, which asked a question, is no longer/, 'run-lost'],
  [/^Its last tick failed\./, 'tick-failed'],
  [/^Its last tick added nothing/, 'tick-skipped'],
  [/^Its last tick added /, 'ticked'],
];

/** The reasons for which `--fail-on` rejected a review. */
const FAILED_REVIEW =
  /^(A finding has a severity|The review has .* of severity|\d+ changed files? went unreviewed|The result (is over the limit|has no finding))/;

const WORDINGS: Record<JobState, Wordings> = {
  queued: { patterns: WAITING, fallback: 'waiting-for-worker' },
  delayed: { patterns: WAITING, fallback: 'waiting-for-time' },
  blocked: { patterns: WAITING, fallback: 'waiting-for-jobs' },
  running: {
    patterns: [
      [/^\S+ took over from /, 'taken-over'],
      [/^Its run \S+ is gone/, 'run-lost'],
    ],
    fallback: 'claimed',
  },
  asking: { patterns: [[/^Approve /, 'approval-needed']], fallback: 'answer-needed' },
  done: { patterns: CHANGED_BY_HAND, fallback: 'completed' },
  dead: {
    patterns: [...CHANGED_BY_HAND, [/Retry the job with a higher --/, 'run-limit'], [FAILED_REVIEW, 'findings']],
    fallback: 'failed',
  },
  cancelled: { patterns: [[/^Issue #\d+ was closed\./, 'issue-closed']], fallback: 'cancelled' },
};

export function inferReasonCode(state: JobState, reason: string): ReasonCode {
  const { patterns, fallback } = WORDINGS[state];
  const match = patterns.find(([pattern]) => pattern.test(reason));
  return match ? match[1] : fallback;
}
