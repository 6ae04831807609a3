import { HatsError } from '../base/errors.js';
import { MB } from '../base/limits.js';

/** docs/queue.md lists these for users. */
export const QUEUE_LIMITS = {
  attempts: 100,
  parents: 100,
  backoffSeconds: 86_400,
  startDays: 366,
  cronLength: 200,
  labelLength: 100,
  presetFileBytes: 20 * MB,
  waitingMessages: 100,
  scheduleHistory: 100,
  leaseSeconds: 86_400,
  jobsAtOnce: 100,
} as const;

/** Throws unless `value` is within the bounds. The error reads "`name` must be `description`". */
export function checkRange(name: string, value: number, [min, max]: [number, number], description: string): void {
  if (!(value >= min && value <= max)) throw new HatsError(`${name} must be ${description}.`);
}
