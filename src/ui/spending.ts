// The terminal and the dashboard's page both use this, so that they show the same figures.
import type { Usage } from '../base/usage.js';

export const money = (usd: number) => `$${usd.toFixed(usd > 0 && usd < 0.01 ? 4 : 2)}`;

/** Nothing where the agent's CLI reported no tokens. */
export function totalTokens({ inputTokens, cachedTokens, outputTokens }: Usage): number | undefined {
  if ((inputTokens ?? cachedTokens ?? outputTokens) === undefined) return undefined;
  return (inputTokens ?? 0) + (cachedTokens ?? 0) + (outputTokens ?? 0);
}
