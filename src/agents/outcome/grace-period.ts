import type { Transcript } from '../transcript.js';
import { kindOfError } from './error-kinds.js';

const AFTER_FINAL_RECORD = 5;
/** Until the model has answered, ending the call loses nothing. */
const BEFORE_ANY_WORK = 10;
/** Long, because a retry that went through is as silent as one that waits, until the model has thought. */
const AMID_WORK = 120;
/** A request or two fail on any day. */
const TRIES_IN_AN_OUTAGE = 3;

/** How many more seconds a CLI may go on as it is, before hats ends it. With none, only its timeouts do. */
export function gracePeriod({ ended, background, retrying, limit, worked }: Transcript): number | undefined {
  if (background === 'running') return undefined;
  // The model is told how its tasks went, and answers once more.
  if (ended) return background === 'over' ? AMID_WORK : AFTER_FINAL_RECORD;
  if (retrying?.status === 401) {
    // Some CLIs retry it for minutes. One is let pass, because that is how a token that has expired is renewed.
    if (retrying.times > 1) return 0;
    return worked ? undefined : BEFORE_ANY_WORK;
  }
  const isDown = retrying && retrying.times >= TRIES_IN_AN_OUTAGE && kindOfError(retrying) === 'outage';
  if (retrying?.status !== 429 && !limit && !isDown) return undefined;
  // A CLI that sits these out by itself spends the run's time, while the next backend stands idle.
  const seconds = worked ? AMID_WORK : BEFORE_ANY_WORK;
  return Number(retrying?.retryAfter) > seconds ? 0 : seconds;
}
