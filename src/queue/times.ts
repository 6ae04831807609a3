// Parses the times of `--at`, `--every` and `--hours`. All are in the local time zone of the user who gave them.
import { Cron } from 'croner';
import { getErrorMessage, HatsError } from '../base/errors.js';
import { parseDurationSeconds } from '../base/time.js';
import { checkRange, QUEUE_LIMITS } from './limits.js';

const MINUTES_PER_DAY = 24 * 60;
const MS_PER_DAY = 86_400_000;

/** A time of day from 0:00 to 24:00. */
const CLOCK_TIME = /^([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)$/;
/** The cron syntax that croner and BullMQ interpret in the same way: a nickname, or five or six plain fields. */
const PORTABLE_CRON = /^@(hourly|daily|weekly|monthly|yearly)$|^(?:(?:[\d*,/-]|[a-z]{3})+(?: +|$)){5,6}$/i;

/** Returns the first time after `after` that matches the cron line. Both are in epoch milliseconds. */
export function findNextTick({ cron, zone }: { cron: string; zone: string }, after: number): number {
  checkRange('A cron line', cron.length, [0, QUEUE_LIMITS.cronLength], '200 characters at most');
  const advice = 'Give five fields, such as "0 2 * * 1-5" for 02:00 on weekdays.';
  try {
    const next = PORTABLE_CRON.test(cron) ? new Cron(cron, { timezone: zone }).nextRun(new Date(after)) : null;
    if (next) return next.getTime();
  } catch (error) {
    throw new HatsError(
      `"${cron}" is not a cron line (${getErrorMessage(error).replace('CronPattern: ', '')}). ${advice}`,
    );
  }
  throw new HatsError(`"${cron}" is not a cron line that matches any future time. ${advice}`);
}

export const getLocalZone = () => new Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Parses a time of day, a duration from now, or a date with an optional time. Returns epoch milliseconds. */
export function parseStartTime(text: string, now: number): number {
  const [, hour, minute] = CLOCK_TIME.exec(text) ?? [];
  if (hour) return findNextTick({ cron: `${Number(minute)} ${Number(hour) % 24} * * *`, zone: getLocalZone() }, now);
  // A duration may also be written as `+2h` or `in 2h`.
  const seconds = parseDurationSeconds(text.replace(/^(\+|in )/, ''));
  const time = seconds === undefined ? parseLocalDate(text) : now + seconds * 1000;
  if (Number.isNaN(time))
    throw new HatsError(`"${text}" is not a time. Write 22:00, 2027-01-31 22:00, or 2h for two hours from now.`);
  const daysAhead = Math.max(0, time - now) / MS_PER_DAY;
  checkRange('--at', daysAhead, [0, QUEUE_LIMITS.startDays], 'within 366 days from now');
  return time;
}

/** Returns NaN for an invalid date. */
function parseLocalDate(text: string): number {
  const [day] = /^\d{4}-\d\d-\d\d/.exec(text) ?? [];
  // Date.parse would accept 31 February as a day in March.
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return Number.NaN;
  // It would also read a date without a time as UTC.
  return Date.parse(text === day ? `${day}T00:00` : text);
}

/** A daily span, in minutes since midnight. It crosses midnight if `from` is the larger. */
export type WorkingHours = [from: number, to: number];

/** Parses a span such as `22:00-07:00` or `9-17`. */
export function parseWorkingHours(text: string): WorkingHours {
  const [from, to, ...extra] = text.split('-').map(parseMinuteOfDay);
  if (from === undefined || to === undefined || extra.length > 0 || from % MINUTES_PER_DAY === to)
    throw new HatsError(`"${text}" is not a span of hours. Write two different times, such as 22:00-07:00.`);
  return [from, to];
}

function parseMinuteOfDay(text: string): number | undefined {
  const time = text.includes(':') ? text.trim() : `${text.trim()}:00`;
  const [, hour, minute] = CLOCK_TIME.exec(time) ?? [];
  return hour === undefined ? undefined : Number(hour) * 60 + Number(minute);
}

/** Compares wall-clock time, so the span follows a change of daylight saving time. */
export function isWithinHours([from, to]: WorkingHours, now: Date): boolean {
  const minute = now.getHours() * 60 + now.getMinutes();
  return from < to ? minute >= from && minute < to : minute >= from || minute < to;
}
