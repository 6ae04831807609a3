/** Past this, Node fires a timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function after(ms: number, action: () => void): NodeJS.Timeout {
  return setTimeout(action, Math.min(ms, LONGEST_TIMER_MS));
}

/** Waits for `promise`, but no longer than `ms`. */
export async function within(ms: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([promise, new Promise<void>((resolve) => (timer = after(ms, resolve)))]);
  clearTimeout(timer);
}

/** A length of time as people say it: `0.4s`, `12s`, `3m 05s`, `2h 10m`. */
export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  const pair = (large: number, units: string) =>
    `${Math.floor(large / 60)}${units[0]} ${String(large % 60).padStart(2, '0')}${units[1]}`;
  if (ms < 950) return `${(Math.max(0, ms) / 1000).toFixed(1)}s`;
  if (seconds < 60) return `${seconds}s`;
  return seconds < 3600 ? pair(seconds, 'ms') : pair(Math.floor(seconds / 60), 'hm');
}

const UNIT_SECONDS: Record<string, number> = { d: 86_400, h: 3600, m: 60, s: 1 };
const TYPED_TIME = /^(?:\d+(?:\.\d+)?[dhms] ?)+$/i;

/** The seconds in a time as people type it: `90s`, `30m`, `1h30m`. Nothing for any other text. */
export function secondsIn(typed: string): number | undefined {
  if (!TYPED_TIME.test(typed.trim())) return undefined;
  const parts = [...typed.toLowerCase().matchAll(/([\d.]+)([dhms])/g)];
  return parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_SECONDS[unit] ?? 0), 0);
}
