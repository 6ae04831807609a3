// The terminal and the dashboard's page both use this, so that they show the same figures.
import type { Usage } from '../base/usage.js';

export const money = (usd: number) => `$${usd.toFixed(usd > 0 && usd < 0.01 ? 4 : 2)}`;

/** `~` marks an estimate, and `+` a cost that leaves something out. Nothing where the cost is unknown. */
export function costOf({ costUsd, estimated, partial }: Usage): string | undefined {
  return costUsd === undefined ? undefined : `${estimated ? '~' : ''}${money(costUsd)}${partial ? '+' : ''}`;
}
