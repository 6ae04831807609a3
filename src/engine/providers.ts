// What follows when a provider turns a step away: a usage limit, no credit, or an outage.
import { defined } from '../base/json.js';
import { duration } from '../base/time.js';
import { MAX_OUTAGE_SECONDS } from '../preset/agents.js';
import type { Entry, RecordOf } from './records.js';
import type { SetAside, State } from './state.js';

const FIRST_PROBE_MS = 5000;
const LONGEST_PROBE_MS = 300_000;
/** With no pause at all, the next backend would never get its turn. */
const SHORTEST_PROBE_MS = 10;
/** While another backend works, somebody may pay. */
const CREDIT_PROBE_MS = 1_800_000;

export const doubled = (first: number, times: number, most: number) => Math.min(first * 2 ** Math.min(times, 30), most);

type TurnedAway = Extract<RecordOf<'step.finished'>, { status: 'limited' }>;

export function setAside({ limited, preset }: State, backend: string, record: TurnedAway): Entry {
  const { at, cause, error, resetAt = 0 } = record;
  const before = limited.get(backend);
  const { probes = 0, since = at } = before && before.cause === cause ? before : {};
  const entry = (until: number, hopeless?: string): Entry => ({
    type: 'backend.limited',
    backend,
    until,
    ...defined({ cause, hopeless }),
  });

  if (resetAt > at) return entry(resetAt);
  if (cause === 'credit')
    return entry(
      at + CREDIT_PROBE_MS,
      `${backend} has no credit, or is at a spending cap (${error}). Add credit or raise the cap, or resume with another --backend.`,
    );
  if (cause !== 'outage') return entry(at + doubled(FIRST_PROBE_MS, probes, LONGEST_PROBE_MS));

  const { retryDelaySeconds, maxOutageSeconds = MAX_OUTAGE_SECONDS } = preset.loop;
  const next = at + doubled(Math.max(retryDelaySeconds * 1000, SHORTEST_PROBE_MS), probes, LONGEST_PROBE_MS);
  const deadline = since + maxOutageSeconds * 1000;
  if (at < deadline) return entry(Math.min(next, deadline));
  return entry(
    next,
    `${backend} has been down for ${duration(at - since)} (${error}). Resume once it is back, or raise max_outage_seconds.`,
  );
}

export function foldSetAside(
  { limited }: State,
  { backend, at, until, cause, hopeless }: RecordOf<'backend.limited'>,
): void {
  const before = limited.get(backend);
  const { probes = 0, since = at } = before && before.cause === cause ? before : {};
  limited.set(backend, { until, cause, hopeless, probes: probes + 1, since });
}

/** What a run does when all of these backends are set aside, and no step is running. */
export function waitFor({ pause }: State, backends: SetAside[]): Entry[] {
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
