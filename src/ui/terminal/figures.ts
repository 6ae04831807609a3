import type { Usage } from '../../base/usage.js';

export const money = (usd: number) => `$${usd.toFixed(usd > 0 && usd < 0.1 ? 4 : 2)}`;

export function tokens({ inputTokens, cachedTokens, outputTokens }: Usage): string | undefined {
  if ((inputTokens ?? cachedTokens ?? outputTokens) === undefined) return undefined;
  return ((inputTokens ?? 0) + (cachedTokens ?? 0) + (outputTokens ?? 0)).toLocaleString('en-US');
}

/** A moment in the user's own zone, as `2026-01-31 14:05:09`. */
export const moment = (time: number) => new Date(time).toLocaleString('sv-SE');
