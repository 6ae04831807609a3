// The options that say when and how often a job runs, as opposed to what it runs, and their validation.
import { HatsError } from '../base/errors.js';
import type { QueueJob } from './job.js';
import { checkRange, QUEUE_LIMITS } from './limits.js';
import type { JobOptions } from './queue.js';
import type { PreparedJob } from './spec.js';
import { findNextTick, getLocalZone, parseStartTime } from './times.js';

export type JobSettings = Pick<
  QueueJob,
  'limits' | 'priority' | 'after' | 'maxAttempts' | 'backoffMs' | 'notBefore' | 'schedule'
>;
type Warn = (text: string) => void;

/** A start time may be this far in the past without a warning, since `--at 22:00` has no seconds. */
const START_TOLERANCE_MS = 60_000;

const DEFAULTS = { priority: 3, attempts: 3, backoffSeconds: 60 };

/** Validates the options and fills in their defaults. */
export function resolveJobSettings(options: JobOptions, now: number, warn: Warn): JobSettings {
  const {
    priority = DEFAULTS.priority,
    attempts = DEFAULTS.attempts,
    backoffSeconds = DEFAULTS.backoffSeconds,
    at,
    every,
  } = options;
  const after = [...new Set(options.after)];
  if (![1, 2, 3, 4, 5].includes(priority)) throw new HatsError('The priority is a whole number from 1, first, to 5.');
  const hasFraction = Boolean(attempts % 1);
  if (hasFraction) throw new HatsError('--attempts must be a whole number from 1 to 100.');
  checkRange('--attempts', attempts, [1, QUEUE_LIMITS.attempts], 'a whole number from 1 to 100');
  checkRange('--backoff', backoffSeconds, [0, QUEUE_LIMITS.backoffSeconds], 'from 0 up to a day');
  checkRange('--after', after.length, [0, QUEUE_LIMITS.parents], 'given for 100 jobs at most');
  if (every !== undefined && after.length > 0)
    throw new HatsError('--every starts from your branch, and --after from another job’s. Give one of them.');
  if (every !== undefined && options.plan !== undefined)
    throw new HatsError(
      '--plan records the tasks that are open now, so each tick of --every would do them again. Name the file in a task instead, such as -p "Do the open tasks in plan.md".',
    );

  const schedule = every === undefined ? undefined : { cron: every.trim(), zone: getLocalZone(), ticks: 0 };
  const startTime = at === undefined ? undefined : parseStartTime(at, now);
  if (!schedule && startTime !== undefined && startTime < now - START_TOLERANCE_MS)
    warn('The time of --at has passed, so the job may start at once.');
  const notBefore = schedule ? findNextTick(schedule, Math.max(startTime ?? 0, now)) : startTime;
  return { priority, after, maxAttempts: attempts, backoffMs: backoffSeconds * 1000, notBefore, schedule };
}

/** Throws unless the job can start from the branches of these parents. */
export function checkParents(job: PreparedJob, parents: QueueJob[], warn: Warn): void {
  if (parents.length === 0) return;
  for (const { id, repository, schedule } of parents) {
    if (schedule)
      throw new HatsError(`Job ${id} is a schedule, so it is never done. Wait for one of the jobs that it adds.`);
    if (repository.address !== job.repository.address)
      throw new HatsError(`Job ${id} is for another repository, so this one cannot start from its branch.`);
  }
  // If the user's HEAD is where a parent began or ended, the job misses none of the user's commits.
  if (parents.some(({ commit, tip }) => job.commit === commit || job.commit === tip)) return;
  const names = parents.map(({ id }) => `job ${id}`).join(' and ');
  warn(`The job starts from the branch of ${names}, without what you have committed since.`);
}
