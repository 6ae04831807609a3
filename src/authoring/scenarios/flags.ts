import { defined } from '../../base/json.js';
import type { Overrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import type { Flags } from './scenario.js';

/** The flags that bear on a run's path, and the option that each stands for. */
const OPTIONS = {
  max_iterations: 'maxIterations',
  max_runtime: 'maxRuntimeSeconds',
  max_cost: 'maxCostUsd',
  max_tokens: 'maxTotalTokens',
  verify: 'verify',
  baseline: 'baseline',
  known_failures: 'knownFailures',
  commit: 'commit',
} as const satisfies Record<keyof Flags, keyof Overrides>;
const NAMES = Object.keys(OPTIONS) as (keyof Flags)[];

export const overridesOf = (flags: Flags = {}): Overrides =>
  defined(Object.fromEntries(NAMES.map((name) => [OPTIONS[name], flags[name]])));

export function withFlags(preset: Preset, flags?: Flags): Preset {
  const { knownFailures, commit, ...settings } = overridesOf(flags);
  return { ...preset, loop: { ...preset.loop, ...settings } };
}

export function flagsOf(overrides: Overrides = {}): Flags | undefined {
  const flags = defined(Object.fromEntries(NAMES.map((name) => [name, overrides[OPTIONS[name]]])));
  return Object.keys(flags).length > 0 ? flags : undefined;
}
