// When a job may start, and when a worker may work. All are in the local time of whoever typed them.
import { Cron } from 'croner';
import { HatsError, messageOf } from '../base/errors.js';
import { secondsIn } from '../base/time.js';
import { checkRange, QUEUE_LIMITS } from './limits.js';

const CLOCK = /^([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)$/;
/** What both stores' schedulers read alike. */
const CRON = /^@(hourly|daily|weekly|monthly|yearly)$|^(?:(?:[\d*,/-]|[a-z]{3})+(?: +|$)){5,6}$/i;

export function nextTick({ cron, zone }: { cron: string; zone: string }, after: number): number {
  checkRange('A cron line', cron.length, [0, QUEUE_LIMITS.cronLength], '200 characters at most');
  const fix = 'Give five fields, such as "0 2 * * 1-5" for 02:00 on weekdays.';
  try {
    const next = CRON.test(cron) && new Cron(cron, { timezone: zone }).nextRun(new Date(after));
    if (next) return next.getTime();
  } catch (error) {
    throw new HatsError(`"${cron}" is not a cron line (${messageOf(error).replace('CronPattern: ', '')}). ${fix}`);
  }
  throw new HatsError(`"${cron}" is not a cron line that ever comes. ${fix}`);
}

export const localZone = () => new Intl.DateTimeFormat().resolvedOptions().timeZone;

export function momentIn(typed: string, now: number): number {
  const [, hour, minute] = CLOCK.exec(typed) ?? [];
  if (hour) return nextTick({ cron: `${Number(minute)} ${Number(hour) % 24} * * *`, zone: localZone() }, now);
  const seconds = secondsIn(typed.replace(/^(\+|in )/, ''));
  const moment = seconds === undefined ? dateIn(typed) : now + seconds * 1000;
  if (Number.isNaN(moment))
    throw new HatsError(`"${typed}" is not a time. Write 22:00, 2027-01-31 22:00, or 2h for two hours from now.`);
  const days = Math.max(0, moment - now) / 86_400_000;
  checkRange('--at', days, [0, QUEUE_LIMITS.startDays], 'within 366 days from now');
  return moment;
}

function dateIn(typed: string): number {
  const [day] = /^\d{4}-\d\d-\d\d/.exec(typed) ?? [];
  // Date.parse would take 31 February for a day in March, and read a date alone as UTC.
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return Number.NaN;
  return Date.parse(typed === day ? `${day}T00:00` : typed);
}

const DAY = 24 * 60;

/** In minutes since midnight. */
export type Hours = [from: number, to: number];

export function hoursIn(typed: string): Hours {
  const [from, to, ...rest] = typed.split('-').map((part) => {
    const [, hour, minute] = CLOCK.exec(part.includes(':') ? part.trim() : `${part.trim()}:00`) ?? [];
    return Number(hour) * 60 + Number(minute);
  });
  if (from === undefined || to === undefined || rest.length > 0 || Number.isNaN(from + to) || from % DAY === to)
    throw new HatsError(`"${typed}" is not a span of hours. Write two different times, as 22:00-07:00.`);
  return [from, to];
}

/** By the clock on the wall, so a change of daylight saving time moves the span with it. */
export function isWithin([from, to]: Hours, now: Date): boolean {
  const minutes = now.getHours() * 60 + now.getMinutes();
  return from < to ? minutes >= from && minutes < to : minutes >= from || minutes < to;
}
