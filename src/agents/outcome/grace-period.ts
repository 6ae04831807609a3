import type { Transcript } from '../transcript.js';
import { classifyError } from './error-kinds.js';

const SECONDS_AFTER_FINAL_RECORD = 5;
/** Until the model has answered, ending the call loses nothing. */
const SECONDS_BEFORE_FIRST_ANSWER = 10;
/**
 * This is long because a CLI prints nothing while the model thinks. A retry that succeeded therefore looks the same as
 * one that is still waiting for the provider.
 */
const SECONDS_DURING_WORK = 120;
/** One or two failed requests are normal. */
const FAILURES_THAT_MEAN_OUTAGE = 3;

/**
 * Returns how many seconds a CLI may stay in its current state before hats stops it. Undefined means that only the
 * step's timeouts apply.
 */
export function chooseGracePeriod({ ended, background, retrying, limit, hasAnswered }: Transcript): number | undefined {
  if (background === 'running') return undefined;
  // After background tasks finish, the model receives their results and answers once more.
  if (ended) return background === 'over' ? SECONDS_DURING_WORK : SECONDS_AFTER_FINAL_RECORD;
  if (retrying?.status === 401) {
    // Some CLIs retry a 401 for minutes. The first one is tolerated, because it is how an expired token gets renewed.
    if (retrying.times > 1) return 0;
    return hasAnswered ? undefined : SECONDS_BEFORE_FIRST_ANSWER;
  }
  const isDown = retrying && retrying.times >= FAILURES_THAT_MEAN_OUTAGE && classifyError(retrying) === 'outage';
  if (retrying?.status !== 429 && !limit && !isDown) return undefined;
  // A CLI that waits out a limit or an outage uses up the run's time, while a fallback backend could be working.
  const seconds = hasAnswered ? SECONDS_DURING_WORK : SECONDS_BEFORE_FIRST_ANSWER;
  // If the provider asks for a wait that is longer than the grace period, the CLI is stopped at once.
  return Number(retrying?.retryAfter) > seconds ? 0 : seconds;
}
