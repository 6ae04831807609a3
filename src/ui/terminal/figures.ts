import { totalTokens, type Usage } from '../../engine/usage.js';

export const tokens = (usage: Usage) => totalTokens(usage)?.toLocaleString('en-US');

/** A moment in the user's own zone, as `2026-01-31 14:05:09`. */
export function moment(time: number): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return Number.isNaN(local.getTime()) ? 'an unknown time' : local.toISOString().slice(0, -5).replace('T', ' ');
}

/** The time of day, with the date if that is not the same as at `now`. */
export function clock(time: number, now = time): string {
  const [date, timeOfDay = ''] = moment(time).split(' ');
  return moment(now).startsWith(`${date} `) ? timeOfDay : moment(time);
}

/** Joins the parts that are present. */
export const dotted = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(' · ');
