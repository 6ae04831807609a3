/** Node fires a timer immediately if its delay is longer than this. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Works like `setTimeout`, but shortens a delay that is too long for Node. */
export function setCappedTimeout(ms: number, action: () => void): NodeJS.Timeout {
  return setTimeout(action, Math.min(ms, MAX_TIMER_MS));
}

/** Waits for `promise`, but no longer than `ms`. */
export async function waitAtMost(ms: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<void>((resolve) => {
    timer = setCappedTimeout(ms, resolve);
  });
  await Promise.race([promise, timeout]);
  clearTimeout(timer);
}

const padToTwoDigits = (value: number) => String(value).padStart(2, '0');

/** Formats a duration, such as `0.4s`, `12s`, `3m 05s` or `2h 10m`. */
export function formatDuration(ms: number): string {
  // From 950 ms on, the tenths would round up to `1.0s`.
  if (ms < 950) return `${(Math.max(0, ms) / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}m ${padToTwoDigits(seconds % 60)}s`;
  return `${Math.floor(minutes / 60)}h ${padToTwoDigits(minutes % 60)}m`;
}

const UNIT_SECONDS: Record<string, number> = { d: 86_400, h: 3600, m: 60, s: 1 };
const DURATION = /^(?:\d+(?:\.\d+)?[dhms] ?)+$/i;

/** Parses a duration such as `90s`, `30m` or `1h30m` into seconds. Returns undefined for any other text. */
export function parseDurationSeconds(text: string): number | undefined {
  if (!DURATION.test(text.trim())) return undefined;
  const parts = [...text.toLowerCase().matchAll(/([\d.]+)([dhms])/g)];
  return parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_SECONDS[unit] ?? 0), 0);
}
