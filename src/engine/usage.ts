/** Tokens and cost, as the agent's CLI reports them. `inputTokens` excludes `cachedTokens`. */
export interface Usage {
  inputTokens?: number;
  /** The part of `inputTokens` that was written to the provider's cache, which may cost more. */
  cacheWriteTokens?: number;
  cachedTokens?: number;
  outputTokens?: number;
  costUsd?: number;
  /** Set if some of the cost was calculated from tokens and a price. */
  estimated?: true;
  /** Set if more was spent than `costUsd`, by an unknown amount. */
  partial?: true;
}

/** Adds to `sum`, in place. A field that was never reported stays absent, which is not the same as zero. */
export function addUsage<Sum extends Usage>(sum: Sum, usage: Usage = {}): Sum {
  for (const key of ['inputTokens', 'cacheWriteTokens', 'cachedTokens', 'outputTokens', 'costUsd'] as const) {
    if (usage[key] !== undefined) sum[key] = (sum[key] ?? 0) + usage[key];
  }
  for (const flag of ['estimated', 'partial'] as const) if (usage[flag]) sum[flag] = true;
  return sum;
}

/** Returns undefined if the agent's CLI reported no tokens. */
export function sumTokens({ inputTokens, cachedTokens, outputTokens }: Usage): number | undefined {
  if ((inputTokens ?? cachedTokens ?? outputTokens) === undefined) return undefined;
  return (inputTokens ?? 0) + (cachedTokens ?? 0) + (outputTokens ?? 0);
}

/** An amount under one cent gets four decimals, so that it does not look like zero. */
export const formatDollars = (usd: number) => `$${usd.toFixed(usd > 0 && usd < 0.01 ? 4 : 2)}`;

/** Formats a cost, or returns undefined if it is unknown. `~` marks an estimate, and `+` an incomplete cost. */
export function formatUsageCost({ costUsd, estimated, partial }: Usage): string | undefined {
  return costUsd === undefined ? undefined : `${estimated ? '~' : ''}${formatDollars(costUsd)}${partial ? '+' : ''}`;
}
