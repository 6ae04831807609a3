/** As the agent's CLI reports it. `inputTokens` leaves out `cachedTokens`. */
export interface Usage {
  inputTokens?: number;
  /** Those of `inputTokens` that were written to the provider's cache, which may cost more. */
  cacheWriteTokens?: number;
  cachedTokens?: number;
  outputTokens?: number;
  costUsd?: number;
  /** Some of the cost is worked out from tokens and a price. */
  estimated?: true;
  /** More was spent than `costUsd`, and nobody says how much. */
  partial?: true;
}

/** Adds to `sum`, in place. What nobody has reported stays absent, which is not the same as zero. */
export function addUsage<Sum extends Usage>(sum: Sum, usage: Usage = {}): Sum {
  for (const key of ['inputTokens', 'cacheWriteTokens', 'cachedTokens', 'outputTokens', 'costUsd'] as const) {
    if (usage[key] !== undefined) sum[key] = (sum[key] ?? 0) + usage[key];
  }
  for (const flag of ['estimated', 'partial'] as const) if (usage[flag]) sum[flag] = true;
  return sum;
}

/** Nothing where the agent's CLI reported no tokens. */
export function totalTokens({ inputTokens, cachedTokens, outputTokens }: Usage): number | undefined {
  if ((inputTokens ?? cachedTokens ?? outputTokens) === undefined) return undefined;
  return (inputTokens ?? 0) + (cachedTokens ?? 0) + (outputTokens ?? 0);
}

export const money = (usd: number) => `$${usd.toFixed(usd > 0 && usd < 0.01 ? 4 : 2)}`;

/** `~` marks an estimate, and `+` a cost that leaves something out. Nothing where the cost is unknown. */
export function costOf({ costUsd, estimated, partial }: Usage): string | undefined {
  return costUsd === undefined ? undefined : `${estimated ? '~' : ''}${money(costUsd)}${partial ? '+' : ''}`;
}
