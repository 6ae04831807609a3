import { realpathSync, statSync } from 'node:fs';
import { gapsInBudget } from '../../agents/setup/budget.js';
import type { Machine } from '../../agents/setup/installed.js';
import { missingAgents, resolveAuto, unsupportedSettings } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { detectVerify } from '../../checks/detect-verify.js';
import { applyOverrides, type Overrides } from '../../preset/overrides.js';
import { placeholdersIn, proseOf, shellCommandsOf } from '../../preset/placeholders.js';
import type { BackendSettings, Preset } from '../../preset/types.js';

/** What stands in a journal where the preset had a webhook's URL, which is a secret. */
export const HIDDEN = '(hidden)';
/** What a journal calls an agent that is a function. */
const FUNCTION = '(function)';

export function machineOf({ cwd = '.', env = process.env }: Partial<Machine>): Machine {
  if (ifPresent(() => statSync(cwd))?.isDirectory()) return { cwd: realpathSync(cwd), env };
  throw new HatsError(`${cwd} is not a folder. Check the path.`);
}

/** The preset as a run on this machine will use it. */
export function configure(preset: Preset, overrides: Overrides, machine: Machine, byFunction = false): Preset {
  const configured = applyOverrides(preset, overrides);
  if (!byFunction) return resolveAuto(configured, machine);
  const relabel = (backends: BackendSettings[]) =>
    backends.map((backend): BackendSettings => ({ ...backend, name: 'custom', command: FUNCTION }));
  const hats = configured.hats.map((hat) => ({ ...hat, backends: hat.backends && relabel(hat.backends) }));
  return { ...configured, cli: { ...configured.cli, backends: relabel(configured.cli.backends) }, hats };
}

export function withoutSecrets(preset: Preset): Preset {
  const { notify } = preset;
  return notify?.webhook && !notify.webhook.startsWith('$')
    ? { ...preset, notify: { ...notify, webhook: HIDDEN } }
    : preset;
}

/** What `{{ verify }}` stands for, where anything asks for it. */
export function findVerify(preset: Preset, task: string, cwd: string): string | undefined {
  const texts = [task, ...proseOf(preset), ...shellCommandsOf(preset).map(({ run }) => run)];
  if (!texts.some((text) => placeholdersIn(text).includes('verify'))) return preset.loop.verify;
  const verify = preset.loop.verify ?? detectVerify(cwd);
  if (verify?.trim()) return verify;
  throw new HatsError(
    'This preset checks work with {{ verify }}, and this folder shows no test command. Start where the tests are run, pass --verify "COMMAND", or set event_loop.verify.',
  );
}

/** Refuses what would otherwise reach an agent as a bare placeholder. */
export function checkPlaceholders({ args, commands, hats }: Preset, task: string): void {
  const unset = args.find(({ value }) => value === undefined)?.name;
  if (unset) throw new HatsError(`The arg "${unset}" has no value. Pass --arg ${unset}=VALUE, or give it a default.`);
  const known = [
    ...args.map(({ name }) => `args.${name}`),
    ...[commands, ...hats.map((hat) => hat.commands)].flat().map(({ name }) => `commands.${name}`),
  ];
  const unknown = placeholdersIn(task).find((name) => name.includes('.') && !known.includes(name));
  if (unknown)
    throw new HatsError(
      `The task uses {{ ${unknown} }}, which has no definition. Add it to the preset under "${unknown.split('.')[0]}".`,
    );
}

export function requireAgents(preset: Preset, machine: Machine): void {
  if (preset.cli.backends[0]?.command === FUNCTION)
    throw new HatsError('This run’s agent was a function. Resume it from that program, or pass -c with a preset.');
  const missing = missingAgents(preset, machine);
  if (missing.length > 0) throw new HatsError(missing.join('\n'));
}

/** The settings that the agents cannot honour. */
export const agentWarnings = async (preset: Preset) => [
  ...unsupportedSettings(preset),
  ...(await gapsInBudget(preset)),
];

export async function checkAgents(preset: Preset, machine: Machine): Promise<string[]> {
  requireAgents(preset, machine);
  return agentWarnings(preset);
}

/** Reports a flag about the baseline that has no check to act on. */
export function checkBaseline({ baseline, knownFailures }: Overrides, verify: string | undefined): string[] {
  if (verify !== undefined || !(baseline || knownFailures)) return [];
  return [
    `--${knownFailures ? 'known-failures' : 'baseline'} has no effect, as this run has no {{ verify }}. Pass --verify "COMMAND".`,
  ];
}
