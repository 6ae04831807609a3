// Reads when a usage limit ends from a provider's message, which may give a timestamp, a delay or a time of day.
import { parseClockTime } from './clock-time.js';

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** No plan's limit lasts longer than a month. A later time has been misread. */
const MAX_WAIT_MS = 32 * UNIT_MS.d;

/** Epoch seconds or milliseconds, as in "limit reached|1767225600" or "resets_at: 1767225600". */
const EPOCH = /(?:\||\bresets?[ _]?at\W{1,3})(\d{10})(\d{3})?\b/i;
/** As in "resets at 2026-01-01T09:00:00Z". The zone is required. */
const ISO_TIME =
  /\b(?:resets?|again|until)\b.{0,12}?(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d))/i;
/** As in "regain access on 2026-01-01 at 09:00 UTC". */
const REGAIN_ACCESS_TIME = /\bregain access on (\d{4}-\d\d-\d\d) at (\d\d:\d\d) UTC/i;
/** A quoted `retry-after` header: seconds or an HTTP date. A number followed by another unit is not seconds. */
const HEADER = /\bretry[-_]after["']?\s*[:=]\s*["']?(\d+(?:\.\d+)?(?![\d.]|\s*(?:ms|min|hour))|\w{3}, [\w :]+ GMT)/i;
/** A number and a unit of time, such as "30s" or "2 hours". */
const AMOUNT =
  /(\d+(?:\.\d+)?) ?(ms|milliseconds?|s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?)(?![a-z])/gi;
/** As in "try again in 2 hours and 5 minutes". It captures all the amounts together. */
const DURATION = new RegExp(
  `\\b(?:(?:again|retry|resets?|available)[ -](?:in|after):?|wait) (?:about |~)?((?:${AMOUNT.source}(?:,? and |,? )?)+)`,
  'i',
);
/**
 * Captures the text after a word such as "resets", up to a length that fits any date, time and zone. The lookahead
 * leaves that text unconsumed, so that a second such word inside it is found too.
 */
const CLOCK = /\b(?:resets?|again|until)(?: at| on)? (?=(.{3,80}))/gi;

/** Returns when the limit ends, in epoch milliseconds, if the message says. The time may already be past. */
export function parseResetTime(message: string, now: number): number | undefined {
  const time = parseTimestamp(message) ?? parseDelay(message, now) ?? parseTimeOfDay(message, now);
  return keepIfPlausible(time, now);
}

export const keepIfPlausible = (time: number | undefined, now: number) =>
  time !== undefined && time > 0 && time <= now + MAX_WAIT_MS ? Math.ceil(time) : undefined;

function parseTimestamp(message: string): number | undefined {
  const [, seconds, milliseconds = '000'] = EPOCH.exec(message) ?? [];
  if (seconds) return Number(seconds + milliseconds);
  const [, date, time] = REGAIN_ACCESS_TIME.exec(message) ?? [];
  if (date) return Date.parse(`${date}T${time}Z`);
  const iso = ISO_TIME.exec(message)?.[1];
  return iso ? Date.parse(iso) : undefined;
}

function parseDelay(message: string, now: number): number | undefined {
  const amounts = DURATION.exec(message)?.[1]?.matchAll(AMOUNT);
  if (amounts)
    return [...amounts].reduce((time, [, amount, unit = '']) => time + Number(amount) * getUnitMs(unit), now);
  const header = HEADER.exec(message)?.[1];
  if (header === undefined) return undefined;
  return header.endsWith('GMT') ? Date.parse(header) : now + Number(header) * UNIT_MS.s;
}

function getUnitMs(unit: string): number {
  const name = unit.toLowerCase().replace(/^milli.*/, 'ms');
  return Object.entries(UNIT_MS).find(([prefix]) => name.startsWith(prefix))?.[1] ?? 0;
}

function parseTimeOfDay(message: string, now: number): number | undefined {
  return [...message.matchAll(CLOCK)].map(([, words = '']) => parseClockTime(words, now)).find(Boolean);
}
