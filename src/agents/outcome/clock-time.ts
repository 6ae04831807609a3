// Parses the time of day in a provider's message, such as "resets 6:20pm (Europe/Berlin)".
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** A time up to this long ago comes from an outdated message, and does not mean the same time tomorrow. */
const STALE_MS = 6 * HOUR_MS;

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'];

/** Matches, in order: a weekday, a date, "tomorrow", the time and a zone. Only the time is required. */
const TIME_PATTERN = new RegExp(
  [
    `^(?:(?<weekday>${WEEKDAYS.join('|')})[a-z]*,? )?`,
    `(?:(?<month>${MONTHS.join('|')})[a-z]*\\.? (?<day>\\d\\d?)(?:st|nd|rd|th)?(?:,? (?<year>\\d{4}))?,? )?`,
    '(?<tomorrow>tomorrow )?(?:at )?',
    // A number is an hour only if minutes, "am" or "pm" follow it.
    '(?<hour>\\d\\d?)(?=:\\d\\d|\\s?[ap]m\\b)(?::(?<minute>\\d\\d))?(?::\\d\\d)?(?:\\s?(?<meridiem>[ap])m\\b)?',
    '(?: \\((?<zone>[^()]+)\\)| (?<bareZone>UTC|GMT|\\w+/[\\w/+-]+|[ECMP][SD]T)(?<offset>[+-][\\d:]+)?)?',
  ].join(''),
  'i',
);

/**
 * Returns the epoch milliseconds for text that starts like `6:20pm (Europe/Berlin)`, `Apr 23 at 4pm` or `Mon 14:00
 * UTC`. The default zone is this machine's. Returns undefined for an unknown zone.
 */
export function parseClockTime(text: string, now: number): number | undefined {
  const fields = TIME_PATTERN.exec(text)?.groups;
  if (!fields) return undefined;
  const bareZone = fields.bareZone ? fields.bareZone + (fields.offset ?? '') : undefined;
  const getOffset = resolveZone(fields.zone ?? bareZone);
  if (!getOffset) return undefined;
  const { meridiem, minute = '0' } = fields;
  let hour = Number(fields.hour);
  if (meridiem) hour %= 12;
  if (meridiem?.toLowerCase() === 'p') hour += 12;
  if (hour > 23 || Number(minute) > 59) return undefined;

  const moments = listCandidateDays(fields, now + getOffset(now)).map((day) => {
    const wallTime = day + hour * HOUR_MS + Number(minute) * 60_000;
    // The offset is looked up twice, because daylight saving may change between the first estimate and the result.
    return wallTime - getOffset(wallTime - getOffset(wallTime));
  });
  // A date with no year means the year that puts it closest to now.
  if (fields.month) return moments.sort((a, b) => Math.abs(a - now) - Math.abs(b - now))[0];
  return moments.find((moment) => moment > now - STALE_MS);
}

/**
 * Returns the midnights of the days that the text could mean, earliest first. Like `wallNow`, they are local wall-clock
 * times encoded as if they were UTC.
 */
function listCandidateDays(
  { weekday, month, day, year, tomorrow }: Record<string, string | undefined>,
  wallNow: number,
) {
  const today = wallNow - (wallNow % DAY_MS);
  if (tomorrow) return [today + DAY_MS];
  if (month) {
    const thisYear = new Date(wallNow).getUTCFullYear();
    const years = year ? [Number(year)] : [thisYear - 1, thisYear, thisYear + 1];
    return years.map((each) => Date.UTC(each, MONTHS.indexOf(month.toLowerCase()), Number(day)));
  }
  // From yesterday to a week from today.
  const week = Array.from({ length: 9 }, (_, index) => today + (index - 1) * DAY_MS);
  return week.filter((each) => !weekday || WEEKDAYS[new Date(each).getUTCDay()] === weekday.toLowerCase());
}

/** How many milliseconds a zone's clocks are ahead of UTC at a moment. */
type ZoneOffset = (moment: number) => number;

function resolveZone(name: string | undefined): ZoneOffset | undefined {
  // A name with a slash is left to Intl, because its sign is reversed: Etc/GMT+5 is five hours behind UTC.
  const fixedOffset = name?.includes('/') ? undefined : parseUtcOffset(name ?? '');
  if (fixedOffset !== undefined) return () => fixedOffset;
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
    return (moment) => parseUtcOffset(format.format(moment)) ?? 0;
  } catch {
    return undefined;
  }
}

function parseUtcOffset(text: string): number | undefined {
  const [, sign, hours, minutes = '0'] = /\b(?:UTC|GMT)([+-])(\d\d?):?(\d\d)?/i.exec(text) ?? [];
  if (!sign) return undefined;
  const offsetMs = (Number(hours) * 60 + Number(minutes)) * 60_000;
  return sign === '-' ? -offsetMs : offsetMs;
}
