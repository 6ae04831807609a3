// Overrides are the options of a run that take precedence over its preset. A run stores them, so that they also apply
// after a resume, even if the preset is replaced then.
import { HatsError } from '../base/errors.js';
import { findNearMiss } from '../base/near-miss.js';
import { applyModelAndArgs, getBackendId, inheritBackendSettings } from './agents.js';
import { BACKEND_CHOICES, isBackendName, takesCommand } from './parse/resolve.js';
import type { Format, Severity } from './result-format.js';
import type { BackendSettings, Hat, Limits, LoopSettings, Preset } from './types.js';

export interface Overrides extends Partial<Limits> {
  /** The agent CLI, in place of `cli.backend`. */
  backend?: string;
  /** The model, in place of `cli.model`. */
  model?: string;
  /** A program and its arguments, as a custom backend that reads the prompt on stdin. */
  command?: string[];
  /** The project's check, which must pass before the run can finish. */
  verify?: string;
  /** Values for `{{ args.NAME }}`. */
  args?: Record<string, string>;
  /** The most parts that a large change is split into for review. */
  maxParts?: number;
  /** Turns the sandbox on or off. */
  sandbox?: boolean;
  /** Whether to run the check before the first step, and compare later checks with that result. */
  baseline?: boolean;
  /** Whether to run the tests in a clean checkout, and with mixed files, for the verdict. */
  evidence?: boolean;
  /** Accepts a failing check whose failures the baseline had too. It implies the baseline. */
  knownFailures?: boolean;
  /** Commits verified work with the user's git identity. Only a new run takes this option. */
  commit?: boolean;
  /** The format of the result. */
  format?: Format;
  /** A complete run exits with 3 if a finding has this severity or a higher one. */
  failOn?: Severity;
}

/**
 * What each override changes. `loop` replaces the loop setting of the same name, and `preset` is applied by code in
 * `applyOverrides`. `run` leaves the preset alone: the run reads that override from its state.
 */
export const OVERRIDE_TARGETS: {
  [Name in keyof Required<Overrides>]: Name extends keyof LoopSettings ? 'loop' : 'preset' | 'run';
} = {
  maxIterations: 'loop',
  maxRuntimeSeconds: 'loop',
  maxCostUsd: 'loop',
  maxTotalTokens: 'loop',
  maxParts: 'loop',
  verify: 'loop',
  baseline: 'loop',
  evidence: 'loop',
  backend: 'preset',
  model: 'preset',
  command: 'preset',
  args: 'preset',
  sandbox: 'preset',
  knownFailures: 'run',
  commit: 'run',
  format: 'run',
  failOn: 'run',
};

function pickLoopSettings(overrides: Overrides): Partial<LoopSettings> {
  const entries = Object.entries(overrides).filter(
    ([name, value]) => value !== undefined && OVERRIDE_TARGETS[name as keyof Overrides] === 'loop',
  );
  return Object.fromEntries(entries);
}

/** Returns the overrides, or throws if one is out of range or contradicts another. */
export function checkOverrides(overrides: Overrides): Overrides {
  for (const [name, value] of Object.entries(pickLoopSettings(overrides))) {
    if (typeof value === 'number' && !(Number.isFinite(value) && value > 0))
      throw new HatsError(`${name} must be a number above 0.`);
  }
  if (overrides.knownFailures && overrides.baseline === false)
    throw new HatsError('--known-failures needs the baseline, which --no-baseline turns off. Give one of them.');
  if (overrides.verify?.trim() === '')
    throw new HatsError('The verify command is empty, so it would check nothing. Give a command.');
  return overrides;
}

/** Adds the overrides of a resume to the stored ones. A stored override that the new ones contradict is dropped. */
export function mergeOverrides(stored: Overrides, added: Overrides): Overrides {
  const kept = { ...stored };
  if (added.backend !== undefined || added.command !== undefined) {
    // A model and a command belong to the agent that they were given with.
    delete kept.backend;
    delete kept.command;
    delete kept.model;
  }
  if (added.baseline === false) delete kept.knownFailures;
  if (added.knownFailures) delete kept.baseline;
  return { ...kept, ...added, args: { ...stored.args, ...added.args } };
}

/** Applies only the overrides that replace a setting of the loop, such as a limit. */
export function applyLoopOverrides(preset: Preset, overrides: Overrides): Preset {
  const loop = { ...preset.loop, ...pickLoopSettings(overrides) };
  // --evidence only turns evidence on. The preset still says how a change is tested.
  if (overrides.evidence && preset.loop.evidence === 'refactor') loop.evidence = 'refactor';
  return { ...preset, loop };
}

export function applyOverrides(preset: Preset, overrides: Overrides): Preset {
  const oldBackends = preset.cli.backends;
  const backends = chooseBackends(preset, overrides);
  const hats = backends === oldBackends ? preset.hats : preset.hats.map((hat) => adaptHat(hat, oldBackends, backends));
  return {
    ...applyLoopOverrides(preset, overrides),
    cli: { ...preset.cli, backends: applyModelAndArgs(backends, { model: overrides.model, args: [] }) },
    hats,
    ...switchSandbox(preset, overrides.sandbox),
    args: setArgValues(preset, new Map(Object.entries(overrides.args ?? {}))),
  };
}

/** A sandbox that is turned off keeps its settings in `sandboxOff`, so that a resume can turn it on again. */
function switchSandbox({ sandbox, sandboxOff }: Preset, isOn?: boolean): Pick<Preset, 'sandbox' | 'sandboxOff'> {
  if (isOn === undefined) return {};
  const settings = sandbox ?? sandboxOff;
  return isOn ? { sandbox: settings ?? {}, sandboxOff: undefined } : { sandbox: undefined, sandboxOff: settings };
}

/** Adapts a hat to new backends under `cli`. A model or arguments written for one agent CLI never reach another. */
function adaptHat(hat: Hat, oldBackends: BackendSettings[], newBackends: BackendSettings[]): Hat {
  if (hat.backends) {
    // The hat keeps its backends, so it needs a copy of the settings that it inherited from those that `cli` loses.
    const removedBackends = oldBackends.filter(({ name }) => name !== newBackends[0]?.name);
    return { ...hat, backends: hat.backends.map((backend) => inheritBackendSettings(backend, removedBackends)) };
  }
  const oldId = oldBackends[0] && getBackendId(oldBackends[0]);
  const newId = newBackends[0] && getBackendId(newBackends[0]);
  // With `auto`, the hat's model and arguments were not written for any one CLI, so they are kept.
  if (oldId === 'auto' || oldId === newId) return hat;
  return { ...hat, model: undefined, args: [] };
}

/** Parses the name of a backend, in any letter case. Throws if there is no such backend. */
export function parseBackendName(text: string): BackendSettings['name'] {
  const name = text.toLowerCase();
  if (isBackendName(name)) return name;
  const suggestion = findNearMiss(text, BACKEND_CHOICES);
  const fix = suggestion
    ? `Did you mean "${suggestion}"?`
    : `Use one of ${BACKEND_CHOICES.join(', ')}, or put a command after "--".`;
  throw new HatsError(`"${text}" is not a backend. ${fix}`);
}

function chooseBackends({ cli }: Preset, overrides: Overrides): BackendSettings[] {
  const name = overrides.backend === undefined ? undefined : parseBackendName(overrides.backend);
  const [command, ...args] = overrides.command ?? [];
  // Replacing the CLI must not widen what a step may do.
  const permissions = cli.backends[0]?.permissions;
  if (command !== undefined) {
    if (name && !takesCommand(name))
      throw new HatsError(`--backend ${name} and a command after "--" both name the agent. Give one of them.`);
    return [{ name: name ?? 'custom', command, args, promptMode: 'stdin', permissions }];
  }
  if (!name) return cli.backends;
  const presetSettings =
    cli.backends.find((backend) => backend.name === name) ?? cli.backends.find((backend) => backend.name === 'auto');
  if (takesCommand(name) && !presetSettings?.command)
    throw new HatsError(`--backend ${name} needs a command. Put it after "--".`);
  return [{ args: [], permissions, ...presetSettings, name }];
}

function setArgValues({ args, file }: Preset, values: Map<string, string>): Preset['args'] {
  const names = args.map(({ name }) => name);
  const unknownName = [...values.keys()].find((name) => !names.includes(name));
  if (unknownName !== undefined) {
    const fix = names.length > 0 ? `It has: ${names.join(', ')}.` : 'Declare it under "args".';
    throw new HatsError(`${file} has no arg "${unknownName}". ${fix}`);
  }
  return args.map(({ name, value }) => ({ name, value: values.get(name) ?? value }));
}
