import type { StepRow } from '../api.js';
import { isWait } from './words.js';

/** The maximum width of one idle period, as a share of the time worked. */
const IDLE_SHARE = 0.08;
/** The legend mentions shortened waits only if more than this was cut from the axis. */
const NOTICEABLE_CUT_MS = 1000;

export interface TimeScale {
  from: number;
  to: number;
  /** Returns the position, from 0 to 1, of a time at which a phase starts or ends. */
  place(time: number): number;
  /** Whether any idle stretch was shortened. */
  squeezed: boolean;
}

/**
 * Builds a time axis for the rows. Idle periods are shortened, or a night of waiting would leave no room for the work.
 */
export function createTimeScale(rows: StepRow[], now: number): TimeScale {
  const phases = rows.flatMap(({ phases }) => phases.map(({ busy, from, to = now }) => ({ busy, from, to })));
  const moments = [...new Set(phases.flatMap(({ from, to }) => [from, to]))].sort((a, b) => a - b);
  const stretches = moments.slice(1).map((to, index) => {
    const from = moments[index] ?? to;
    const isWorking = phases.some((phase) => !isWait(phase.busy) && phase.from <= from && phase.to >= to);
    return { to, length: to - from, isWorking };
  });
  const workedMs = stretches.reduce((sum, { length, isWorking }) => sum + (isWorking ? length : 0), 0);
  const maxIdleMs = Math.max(1, workedMs * IDLE_SHARE);

  const offsets = new Map<number, number>();
  let total = 0;
  for (const { to, length, isWorking } of stretches) {
    total += isWorking ? length : Math.min(length, maxIdleMs);
    offsets.set(to, total);
  }
  const from = moments[0] ?? now;
  const to = moments.at(-1) ?? now;
  return {
    from,
    to,
    place: (time) => (offsets.get(time) ?? 0) / (total || 1),
    squeezed: to - from - total > NOTICEABLE_CUT_MS,
  };
}
