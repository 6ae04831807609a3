import { HatsError } from '../base/errors.js';
import { defined } from '../base/json.js';
import { nearMiss } from '../base/near-miss.js';
import { backendId, inherit, withOwnOptions } from './agents.js';
import { BACKEND_CHOICES, isBackendName, takesCommand } from './parse/resolve.js';
import { FORMATS, type Format, SEVERITIES, type Severity } from './result-format.js';
import type { BackendSettings, Hat, Limits, Preset } from './types.js';

/** What the command line can change about a preset. A run keeps them, and applies them to a preset swapped in. */
export interface Overrides extends Partial<Limits> {
  backend?: string;
  model?: string;
  /** A program and its arguments, as a custom backend that reads the prompt on stdin. */
  command?: string[];
  verify?: string;
  args?: Record<string, string>;
  maxParts?: number;
  sandbox?: boolean;
  baseline?: boolean;
  /** Accepts a failing check whose failures the baseline had too. It implies the baseline. */
  knownFailures?: boolean;
  /** Commits verified work, as the user. Only a new run takes it. */
  commit?: boolean;
  /** The form of the result. */
  format?: Format;
  /** A complete run exits with 3 if it found anything this bad. */
  failOn?: Severity;
}

function limitsIn({ maxIterations, maxRuntimeSeconds, maxCostUsd, maxTotalTokens, maxParts }: Overrides) {
  return defined({ maxIterations, maxRuntimeSeconds, maxCostUsd, maxTotalTokens, maxParts });
}

/** Picks the overrides out of wider options, and refuses a limit that is not one. */
export function overridesIn(options: Overrides): Overrides {
  const { backend, model, command, verify, args, sandbox } = options;
  const limits = limitsIn(options);
  const output = { format: oneOf(FORMATS, options, 'format'), failOn: oneOf(SEVERITIES, options, 'failOn') };
  const [bad] = Object.entries(limits).find(([, value]) => !(Number.isFinite(value) && value > 0)) ?? [];
  if (bad) throw new HatsError(`${bad} must be a number above 0.`);
  const { baseline, knownFailures } = options;
  if (knownFailures && baseline === false)
    throw new HatsError('--known-failures needs the baseline, which --no-baseline turns off. Give one of them.');
  if (verify?.trim() === '')
    throw new HatsError('The verify command is empty, so it would check nothing. Give a command.');
  return {
    ...limits,
    ...defined({ backend, model, command, verify, args, sandbox, baseline, knownFailures, ...output }),
  };
}

function oneOf<Name extends 'format' | 'failOn'>(choices: readonly string[], options: Overrides, name: Name) {
  const value = options[name];
  if (value === undefined || choices.includes(value)) return value;
  throw new HatsError(`${name} must be one of ${choices.join(', ')}, not "${value}".`);
}

/** A model and a command belong to the agent that they were given with. */
export function mergeOverrides(old: Overrides, added: Overrides): Overrides {
  const { backend, command, model, ...rest } = old;
  const newAgent = added.backend !== undefined || added.command !== undefined;
  return {
    ...(newAgent ? rest : old),
    ...(added.baseline === false && { knownFailures: undefined }),
    ...(added.knownFailures && { baseline: undefined }),
    ...added,
    args: { ...old.args, ...added.args },
  };
}

export function applyOverrides(preset: Preset, overrides: Overrides): Preset {
  const { verify, baseline, model } = overrides;
  const backends = chooseBackends(preset, overrides);
  return {
    ...preset,
    loop: { ...preset.loop, ...limitsIn(overrides), ...defined({ verify, baseline }) },
    cli: { ...preset.cli, backends: withOwnOptions(backends, { model, args: [] }) },
    hats:
      backends === preset.cli.backends
        ? preset.hats
        : preset.hats.map((hat) => moved(hat, preset.cli.backends, backends)),
    ...switchSandbox(preset, overrides.sandbox),
    args: withValues(preset, new Map(Object.entries(overrides.args ?? {}))),
  };
}

function switchSandbox({ sandbox, sandboxOff }: Preset, on?: boolean): Pick<Preset, 'sandbox' | 'sandboxOff'> {
  if (on === undefined) return {};
  const lists = sandbox ?? sandboxOff;
  return on ? { sandbox: lists ?? {}, sandboxOff: undefined } : { sandbox: undefined, sandboxOff: lists };
}

/** A hat, once the backends of `cli` have been replaced. What was written for one CLI stays with that CLI. */
function moved(hat: Hat, before: BackendSettings[], after: BackendSettings[]): Hat {
  const gone = before.filter(({ name }) => name !== after[0]?.name);
  if (hat.backends) return { ...hat, backends: hat.backends.map((backend) => inherit(backend, gone)) };
  const [was, is] = [before, after].map(([first]) => first && backendId(first));
  return was === 'auto' || was === is ? hat : { ...hat, model: undefined, args: [] };
}

export function backendNamed(typed: string): BackendSettings['name'] {
  const name = typed.toLowerCase();
  if (isBackendName(name)) return name;
  const near = nearMiss(typed, BACKEND_CHOICES);
  const fix = near
    ? `Did you mean "${near}"?`
    : `Use one of ${BACKEND_CHOICES.join(', ')}, or put a command after "--".`;
  throw new HatsError(`"${typed}" is not a backend. ${fix}`);
}

function chooseBackends({ cli }: Preset, { backend, command: [command, ...args] = [] }: Overrides): BackendSettings[] {
  const name = backend === undefined ? undefined : backendNamed(backend);
  // Replacing the CLI must not widen what a step may do.
  const permissions = cli.backends[0]?.permissions;
  if (command !== undefined) {
    if (name && !takesCommand(name))
      throw new HatsError(`--backend ${name} and a command after "--" both name the agent. Give one of them.`);
    return [{ name: name ?? 'custom', command, args, promptMode: 'stdin', permissions }];
  }
  if (!name) return cli.backends;
  const known =
    cli.backends.find((other) => other.name === name) ?? cli.backends.find((other) => other.name === 'auto');
  if (takesCommand(name) && !known?.command)
    throw new HatsError(`--backend ${name} needs a command. Put it after "--".`);
  return [{ args: [], permissions, ...known, name }];
}

function withValues({ args, file }: Preset, values: Map<string, string>): Preset['args'] {
  const names = args.map(({ name }) => name);
  const unknown = [...values.keys()].find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const fix = names.length > 0 ? `It has: ${names.join(', ')}.` : 'Declare it under "args".';
    throw new HatsError(`${file} has no arg "${unknown}". ${fix}`);
  }
  return args.map(({ name, value }) => ({ name, value: values.get(name) ?? value }));
}
