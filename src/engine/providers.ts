// Handles a model provider that refuses a call because of a usage limit, no credit, or an outage. The backend is not
// used for a while, and the next call to it is a probe that shows whether it works again.

import { omitUndefined } from '../base/json.js';
import { formatDuration } from '../base/time.js';
import { MAX_OUTAGE_SECONDS } from '../preset/agents.js';
import type { Entry, RecordOf } from './records.js';
import type { LimitedBackend, State } from './state.js';

const FIRST_PROBE_MS = 5000;
const LONGEST_PROBE_MS = 300_000;
/** With no pause at all, a fallback backend would never be tried. */
const SHORTEST_PROBE_MS = 10;
/** Somebody may add credit while the run continues on another backend. */
const CREDIT_PROBE_MS = 1_800_000;

/** Keeps the power finite, because a first delay of 0 times Infinity would be NaN. */
const MAX_DOUBLINGS = 30;

/** Exponential backoff: `first`, doubled `times` times, up to `max`. */
export const computeBackoff = (first: number, times: number, max: number) =>
  Math.min(first * 2 ** Math.min(times, MAX_DOUBLINGS), max);

type RefusedCall = Extract<RecordOf<'step.finished'>, { status: 'limited' }>;

/** Counts the refusals in a row that had this cause. A different cause starts a new count at `now`. */
function getRefusalStreak(previous: LimitedBackend | undefined, cause: LimitedBackend['cause'], now: number) {
  return previous && previous.cause === cause ? previous : { probes: 0, since: now };
}

/** Decides when a backend is tried again. `hopeless` is set if waiting for it is pointless, and says why. */
export function limitBackend({ limited, preset }: State, backend: string, record: RefusedCall): Entry {
  const { at, cause, error, resetAt = 0 } = record;
  const { probes, since } = getRefusalStreak(limited.get(backend), cause, at);
  const limitUntil = (until: number, hopeless?: string): Entry => ({
    type: 'backend.limited',
    backend,
    until,
    ...omitUndefined({ cause, hopeless }),
  });

  if (resetAt > at) return limitUntil(resetAt);
  if (cause === 'credit')
    return limitUntil(
      at + CREDIT_PROBE_MS,
      `${backend} has no credit, or is at a spending cap (${error}). Add credit or raise the cap, or resume with another --backend.`,
    );
  if (cause !== 'outage') return limitUntil(at + computeBackoff(FIRST_PROBE_MS, probes, LONGEST_PROBE_MS));

  const { retryDelaySeconds, maxOutageSeconds = MAX_OUTAGE_SECONDS } = preset.loop;
  const nextProbe =
    at + computeBackoff(Math.max(retryDelaySeconds * 1000, SHORTEST_PROBE_MS), probes, LONGEST_PROBE_MS);
  const deadline = since + maxOutageSeconds * 1000;
  if (at < deadline) return limitUntil(Math.min(nextProbe, deadline));
  return limitUntil(
    nextProbe,
    `${backend} has been down for ${formatDuration(at - since)} (${error}). Resume once it is back, or raise max_outage_seconds.`,
  );
}

export function foldBackendLimit(
  { limited }: State,
  { backend, at, until, cause, hopeless }: RecordOf<'backend.limited'>,
): void {
  const { probes, since } = getRefusalStreak(limited.get(backend), cause, at);
  limited.set(backend, { until, cause, hopeless, probes: probes + 1, since });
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
  return pause?.until === soonest.until ? [] : [{ type: 'run.paused', cause, until: soonest.until }];
}
