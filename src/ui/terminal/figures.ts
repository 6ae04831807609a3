// Formats numbers and times for the terminal.
import { sumTokens, type Usage } from '../../engine/usage.js';

export const formatTokenCount = (usage: Usage) => sumTokens(usage)?.toLocaleString('en-US');

/** Formats a time in the user's time zone, as `2026-01-31 14:05:09`. */
export function formatTimestamp(time: number): string {
  // `toISOString` always prints UTC, so the time is first shifted by the zone's offset.
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return Number.isNaN(local.getTime())
    ? 'an unknown time'
    : local.toISOString().slice(0, -'.000Z'.length).replace('T', ' ');
}

/** Formats the time of day, and adds the date if it differs from the date of `now`. */
export function formatClockTime(time: number, now = time): string {
  const [date, timeOfDay = ''] = formatTimestamp(time).split(' ');
  return formatTimestamp(now).startsWith(`${date} `) ? timeOfDay : formatTimestamp(time);
}

/** Joins the parts that are present. */
export const joinWithDots = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(' · ');
