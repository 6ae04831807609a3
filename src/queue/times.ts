// When a job may start, and when a worker may work. All are in the local time of whoever typed them.
import { Cron } from 'croner';
import { HatsError, messageOf } from '../base/errors.js';
import { secondsIn } from '../base/time.js';

const CLOCK = /^([01]?\d|2[0-4]):([0-5]\d)$/;
/** What both stores' schedulers read alike. */
const CRON = /^@(hourly|daily|weekly|monthly|yearly)$|^(?:(?:[\d*,/-]|[a-z]{3})+(?: +|$)){5,6}$/i;

export function nextTick({ cron, zone }: { cron: string; zone: string }, after: number): number {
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
  if (seconds !== undefined) return now + seconds * 1000;
  // A date alone would be read as UTC.
  const date = /^\d{4}-\d\d-\d\d/.test(typed) ? Date.parse(typed.length === 10 ? `${typed}T00:00` : typed) : Number.NaN;
  if (Number.isNaN(date))
    throw new HatsError(`"${typed}" is not a time. Write 22:00, 2027-01-31 22:00, or 2h for two hours from now.`);
  return date;
}

/** In minutes since midnight. */
export type Hours = [from: number, to: number];

export function hoursIn(typed: string): Hours {
  const [from, to, ...rest] = typed.split('-').map((part) => {
    const [, hour, minute] = CLOCK.exec(part.includes(':') ? part.trim() : `${part.trim()}:00`) ?? [];
    return Number(hour) * 60 + Number(minute);
  });
  if (from === undefined || to === undefined || rest.length > 0 || Number.isNaN(from + to) || from === to)
    throw new HatsError(`"${typed}" is not a span of hours. Write two different times, as 22:00-07:00.`);
  return [from, to];
}

/** By the clock on the wall, so a change of daylight saving time moves the span with it. */
export function isWithin([from, to]: Hours, now: Date): boolean {
  const minutes = now.getHours() * 60 + now.getMinutes();
  return from < to ? minutes >= from && minutes < to : minutes >= from || minutes < to;
}
