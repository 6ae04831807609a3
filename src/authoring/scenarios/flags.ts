// Converts between a scenario's `flags` and a run's overrides. A scenario can set the flags of `hats run` that affect
// the path of a run, and writes them in snake case.
import { omitUndefined } from '../../base/json.js';
import { toSnakeCase } from '../../base/option-spec.js';
import { applyLoopOverrides, type Overrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { listRunOptions, type OptionNames, RUN_OPTIONS } from '../../run/index.js';
import type { Flags } from './scenario.js';

const OPTION_NAMES = listRunOptions('scenario').map(({ name }) => name as OptionNames<'scenario'>);

const getScenarioKey = (name: OptionNames<'scenario'>): keyof Flags => toSnakeCase(RUN_OPTIONS[name].flag);

export function convertFlagsToOverrides(flags: Flags = {}): Overrides {
  return omitUndefined(Object.fromEntries(OPTION_NAMES.map((name) => [name, flags[getScenarioKey(name)]])));
}

export function applyScenarioFlags(preset: Preset, flags?: Flags): Preset {
  return applyLoopOverrides(preset, convertFlagsToOverrides(flags));
}

/** Returns undefined if a scenario can set none of the overrides. */
export function convertOverridesToFlags(overrides: Overrides = {}): Flags | undefined {
  const flags = omitUndefined(Object.fromEntries(OPTION_NAMES.map((name) => [getScenarioKey(name), overrides[name]])));
  return Object.keys(flags).length > 0 ? flags : undefined;
}
