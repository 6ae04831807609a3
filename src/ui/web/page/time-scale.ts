import type { StepRow } from '../api.js';
import { isWait } from './words.js';

/** The most room that one idle stretch gets, as a share of the time worked. */
const IDLE_SHARE = 0.08;

export interface TimeScale {
  from: number;
  to: number;
  /** Where a moment lies, from 0 to 1. */
  place(time: number): number;
  /** Whether any idle stretch was shortened. */
  squeezed: boolean;
}

/** A scale for these rows. A night spent waiting for a person would leave no room for the work, so it is shortened. */
export function timeScale(rows: StepRow[], now: number): TimeScale {
  const phases = rows.flatMap(({ phases }) => phases.map(({ busy, from, to = now }) => ({ busy, from, to })));
  const moments = [...new Set(phases.flatMap(({ from, to }) => [from, to]))].sort((a, b) => a - b);
  const stretches = moments.slice(1).map((to, at) => {
    const from = moments[at] ?? to;
    const works = phases.some((phase) => !isWait(phase.busy) && phase.from <= from && phase.to >= to);
    return { to, length: to - from, works };
  });
  const worked = stretches.reduce((sum, { length, works }) => sum + (works ? length : 0), 0);
  const mostIdle = Math.max(1, worked * IDLE_SHARE);

  const places = new Map<number, number>();
  let total = 0;
  for (const { to, length, works } of stretches) {
    total += works ? length : Math.min(length, mostIdle);
    places.set(to, total);
  }
  const [from = now, to = now] = [moments[0], moments.at(-1)];
  return { from, to, place: (time) => (places.get(time) ?? 0) / (total || 1), squeezed: to - from - total > 1000 };
}
