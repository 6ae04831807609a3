// Formats numbers and times for the terminal.
import { totalTokens, type Usage } from '../../engine/usage.js';

export const formatTokenCount = (usage: Usage) => totalTokens(usage)?.toLocaleString('en-US');

/** Formats a time in the user's time zone, as `2026-01-31 14:05:09`. */
export function moment(time: number): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return Number.isNaN(local.getTime()) ? 'an unknown time' : local.toISOString().slice(0, -5).replace('T', ' ');
}

/** Formats the time of day, and adds the date if it differs from the date of `now`. */
export function clock(time: number, now = time): string {
  const [date, timeOfDay = ''] = moment(time).split(' ');
  return moment(now).startsWith(`${date} `) ? timeOfDay : moment(time);
}

/** Joins the parts that are present. */
export const joinWithDots = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(' · ');
