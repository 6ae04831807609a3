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

/** `name` and `range` are as the user should read them. */
export function checkRange(name: string, value: number, [least, most]: [number, number], range: string): void {
  if (!(value >= least && value <= most)) throw new HatsError(`${name} must be ${range}.`);
}
