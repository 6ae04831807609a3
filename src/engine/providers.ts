// Handles a model provider that refuses a call because of a usage limit, no credit, or an outage. The backend is not
// used for a while, and the next call to it is a probe that shows whether it works again.

import { omitUndefined } from '../base/json.js';
import { formatDuration } from '../base/time.js';
import { MAX_OUTAGE_SECONDS } from '../preset/agents.js';
import type { Entry, RecordOf } from './records.js';
import type { LimitedBackend, State } from './state.js';

const FIRST_PROBE_MS = 5000;
const LONGEST_PROBE_MS = 300_000;
/**
 * A step gets the first of its backends that is available. With a retry delay of 0, a backend that is down would be
 * available again at once, so it would be chosen every time and its fallback never.
 */
const SHORTEST_PROBE_MS = 10;
/** Somebody may add credit while the run continues on another backend. */
const CREDIT_PROBE_MS = 1_800_000;

/** Keeps the power finite, because a first delay of 0 times Infinity would be NaN. */
const MAX_DOUBLINGS = 30;

/** Returns the delay of an exponential backoff: `first`, doubled `times` times, up to `max`. */
export const computeBackoff = (first: number, times: number, max: number) =>
  Math.min(first * 2 ** Math.min(times, MAX_DOUBLINGS), max);

type RefusedCall = Extract<RecordOf<'step.finished'>, { status: 'limited' }>;

/**
 * Returns how many calls in a row have already been refused for this cause, and when the first was. If the last refusal
 * had another cause, or there was none, the streak is empty and starts at `now`.
 */
function getRefusalStreak(previous: LimitedBackend | undefined, cause: LimitedBackend['cause'], now: number) {
  if (!previous || previous.cause !== cause) return { earlierRefusals: 0, since: now };
  // Despite its name, `probes` counts every refusal, including the first one, which was not a probe.
  return { earlierRefusals: previous.probes, since: previous.since };
}

/** Decides when a backend is tried again. `hopeless` is set if waiting for it is pointless, and says why. */
export function limitBackend({ limited, preset }: State, backend: string, record: RefusedCall): Entry {
  const { at, cause, error, resetAt = 0 } = record;
  const { earlierRefusals, since } = getRefusalStreak(limited.get(backend), cause, at);
  const limitUntil = (until: number, hopeless?: string): Entry => ({
    type: 'backend.limited',
    backend,
    until,
    ...omitUndefined({ cause, hopeless }),
  });

  // If the provider has said when its limit resets, there is no need to probe before then.
  if (resetAt > at) return limitUntil(resetAt);
  if (cause === 'credit')
    return limitUntil(
      at + CREDIT_PROBE_MS,
      `${backend} has no credit, or is at a spending cap (${error}). Add credit or raise the cap, or resume with another --backend.`,
    );
  if (cause !== 'outage') return limitUntil(at + computeBackoff(FIRST_PROBE_MS, earlierRefusals, LONGEST_PROBE_MS));

  const { retryDelaySeconds, maxOutageSeconds = MAX_OUTAGE_SECONDS } = preset.loop;
  const nextProbe =
    at + computeBackoff(Math.max(retryDelaySeconds * 1000, SHORTEST_PROBE_MS), earlierRefusals, LONGEST_PROBE_MS);
  const deadline = since + maxOutageSeconds * 1000;
  if (at < deadline) return limitUntil(Math.min(nextProbe, deadline));
  return limitUntil(
    nextProbe,
    `${backend} has been down for ${formatDuration(at - since)} (${error}). Resume once it is back, or raise max_outage_seconds.`,
  );
}

/** Applies a `backend.limited` record to the state: the backend is unavailable until `until`, and its streak grows. */
export function foldBackendLimit(
  { limited }: State,
  { backend, at, until, cause, hopeless }: RecordOf<'backend.limited'>,
): void {
  const { earlierRefusals, since } = getRefusalStreak(limited.get(backend), cause, at);
  limited.set(backend, { until, cause, hopeless, probes: earlierRefusals + 1, since });
}

/** Pauses or stops a run in which no step is running and all of `backends` are unavailable. */
export function waitForBackends({ pause }: State, backends: LimitedBackend[]): Entry[] {
  const [soonest] = [...backends].sort((a, b) => a.until - b.until);
  if (!soonest) return [];
  if (backends.every(({ hopeless }) => hopeless))
    return [
      {
        type: 'run.stopping',
        outcome: 'error',
        reason: [...new Set(backends.map(({ hopeless }) => hopeless))].join(' '),
      },
    ];
  const cause = soonest.cause === 'outage' ? 'outage' : 'limit';
  // A run that is already paused until that time needs no second record.
  return pause?.until === soonest.until ? [] : [{ type: 'run.paused', cause, until: soonest.until }];
}
