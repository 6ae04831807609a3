const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** A time that has just gone by is a stale notice, and does not mean tomorrow. */
const STALE_MS = 6 * HOUR_MS;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];

const WORDS = new RegExp(
  [
    `^(?:(?<weekday>${WEEKDAYS.join('|')})[a-z]*,? )?`,
    `(?:(?<month>${MONTHS.join('|')})[a-z]*\\.? (?<day>\\d\\d?)(?:st|nd|rd|th)?(?:,? (?<year>\\d{4}))?,? )?`,
    '(?<tomorrow>tomorrow )?(?:at )?',
    '(?<hour>\\d\\d?)(?=:\\d\\d|\\s?[ap]m\\b)(?::(?<minute>\\d\\d))?(?::\\d\\d)?(?:\\s?(?<half>[ap])m\\b)?',
    '(?: \\((?<zone>[^()]+)\\)| (?<bareZone>UTC|GMT|\\w+/[\\w/+-]+|[ECMP][SD]T)(?<offset>[+-][\\d:]+)?)?',
  ].join(''),
  'i',
);

/**
 * The moment meant by words that begin like `6:20pm (Europe/Berlin)`, `Apr 23 at 4pm` or `Mon 14:00 UTC`. With no
 * zone, it is this machine's. With a zone that is not known, there is no answer.
 */
export function clockTime(words: string, now: number): number | undefined {
  const found = WORDS.exec(words)?.groups;
  const zone = found && zoneOf(found.zone ?? (found.bareZone && found.bareZone + (found.offset ?? '')));
  if (!found || !zone) return undefined;
  const { half, minute = '0' } = found;
  const hour = half ? (Number(found.hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(found.hour);
  if (hour > 23 || Number(minute) > 59) return undefined;

  const moments = daysMeant(found, now + zone(now)).map((day) => {
    const wall = day + hour * HOUR_MS + Number(minute) * 60_000;
    // Twice, because the clocks may change between the first guess and the moment itself.
    return wall - zone(wall - zone(wall));
  });
  if (found.month) return moments.sort((a, b) => Math.abs(a - now) - Math.abs(b - now))[0];
  return moments.find((moment) => moment > now - STALE_MS);
}

/** The days that the words could mean, earliest first. Like `wallNow`, they are wall times counted as if in UTC. */
function daysMeant({ weekday, month, day, year, tomorrow }: Record<string, string | undefined>, wallNow: number) {
  const today = wallNow - (wallNow % DAY_MS);
  if (tomorrow) return [today + DAY_MS];
  if (month) {
    const thisYear = new Date(wallNow).getUTCFullYear();
    const years = year ? [Number(year)] : [thisYear - 1, thisYear, thisYear + 1];
    return years.map((each) => Date.UTC(each, MONTHS.indexOf(month.toLowerCase()), Number(day)));
  }
  const week = Array.from({ length: 9 }, (_, index) => today + (index - 1) * DAY_MS);
  return week.filter((each) => !weekday || WEEKDAYS[new Date(each).getUTCDay()] === weekday.toLowerCase());
}

/** How many milliseconds a zone's clocks are ahead of UTC at a moment. */
type Zone = (moment: number) => number;

function zoneOf(name: string | undefined): Zone | undefined {
  // Etc/GMT+5 is five hours behind.
  const fixed = name?.includes('/') ? undefined : offsetIn(name ?? '');
  if (fixed !== undefined) return () => fixed;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
    return (moment) => offsetIn(format.format(moment)) ?? 0;
  } catch {
    return undefined;
  }
}

function offsetIn(text: string): number | undefined {
  const [, sign, hours, minutes = '0'] = /\b(?:UTC|GMT)([+-])(\d\d?):?(\d\d)?/i.exec(text) ?? [];
  return sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000 : undefined;
}
