/** As the agent's CLI reports it. `inputTokens` leaves out `cachedTokens`. */
export interface Usage {
  inputTokens?: number;
  cachedTokens?: number;
  outputTokens?: number;
  costUsd?: number;
}

/** Adds to `sum`, in place. What nobody has reported stays absent, which is not the same as zero. */
export function addUsage<Sum extends Usage>(sum: Sum, usage: Usage = {}): Sum {
  for (const key of ['inputTokens', 'cachedTokens', 'outputTokens', 'costUsd'] as const) {
    if (usage[key] !== undefined) sum[key] = (sum[key] ?? 0) + usage[key];
  }
  return sum;
}
