import { defined } from '../../base/json.js';
import type { Overrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import type { Flags } from './scenario.js';

export function overridesOf({ max_iterations, max_runtime, max_cost, verify }: Flags = {}) {
  return defined({ maxIterations: max_iterations, maxRuntimeSeconds: max_runtime, maxCostUsd: max_cost, verify });
}

export function withFlags(preset: Preset, flags?: Flags): Preset {
  return { ...preset, loop: { ...preset.loop, ...overridesOf(flags) } };
}

/** Those of a run's flags that bear on its path, if it had any. */
export function flagsOf({ maxIterations, maxRuntimeSeconds, maxCostUsd, verify }: Overrides = {}): Flags | undefined {
  const flags = defined({
    max_iterations: maxIterations,
    max_runtime: maxRuntimeSeconds,
    max_cost: maxCostUsd,
    verify,
  });
  return Object.keys(flags).length > 0 ? flags : undefined;
}
