// The preparation that a new run and a resumed run share: fitting the preset to this machine, and checking it.
import { realpathSync, statSync } from 'node:fs';
import { findBudgetGaps } from '../../agents/setup/budget.js';
import type { Machine } from '../../agents/setup/installed.js';
import { findMissingAgents, findUnsupportedSettings, resolveAutoBackends } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { detectVerify } from '../../checks/detect-verify.js';
import { applyOverrides, type Overrides } from '../../preset/overrides.js';
import { listPlaceholders, listPromptTexts, listShellCommands } from '../../preset/placeholders.js';
import type { BackendSettings, Preset } from '../../preset/types.js';

/** Replaces a webhook's URL in the journal, because the URL is a secret. */
export const HIDDEN_WEBHOOK = '(hidden)';
/** The command that the journal records for an agent that is a function passed to the library. */
const FUNCTION_COMMAND = '(function)';

/** Fills in the defaults for the working directory and the environment, and resolves links in the directory's path. */
export function resolveMachine({ cwd = '.', env = process.env }: Partial<Machine>): Machine {
  if (ifPresent(() => statSync(cwd))?.isDirectory()) return { cwd: realpathSync(cwd), env };
  throw new HatsError(`${cwd} is not a folder. Check the path.`);
}

/** Applies the overrides, and resolves `backend: auto` to an agent CLI that is installed on this machine. */
export function configurePreset(
  preset: Preset,
  overrides: Overrides,
  machine: Machine,
  hasAgentFunction = false,
): Preset {
  const configured = applyOverrides(preset, overrides);
  if (!hasAgentFunction) return resolveAutoBackends(configured, machine);
  const relabel = (backends: BackendSettings[]) =>
    backends.map((backend): BackendSettings => ({ ...backend, name: 'custom', command: FUNCTION_COMMAND }));
  const hats = configured.hats.map((hat) => ({ ...hat, backends: hat.backends && relabel(hat.backends) }));
  return { ...configured, cli: { ...configured.cli, backends: relabel(configured.cli.backends) }, hats };
}

/** Returns the preset as it may be stored. A webhook written as `$VARIABLE` is only a name, so it is kept. */
export function withoutSecrets(preset: Preset): Preset {
  const { notify } = preset;
  if (!notify?.webhook || notify.webhook.startsWith('$')) return preset;
  return { ...preset, notify: { ...notify, webhook: HIDDEN_WEBHOOK } };
}

/** Returns the project's check. If the preset or the task uses `{{ verify }}` and no check is set, this detects one. */
export function findVerify(preset: Preset, task: string, cwd: string): string | undefined {
  const texts = [task, ...listPromptTexts(preset), ...listShellCommands(preset).map(({ run }) => run)];
  const usesVerify = texts.some((text) => listPlaceholders(text).includes('verify'));
  if (!usesVerify) return preset.loop.verify;
  const verify = preset.loop.verify ?? detectVerify(cwd);
  if (verify?.trim()) return verify;
  throw new HatsError(
    'This preset checks work with {{ verify }}, and this folder shows no test command. Start where the tests are run, pass --verify "COMMAND", or set event_loop.verify.',
  );
}

/** Throws if a placeholder has no value, since it would reach an agent unfilled. */
export function checkPlaceholders({ args, commands, hats }: Preset, task: string): void {
  const unset = args.find(({ value }) => value === undefined)?.name;
  if (unset) throw new HatsError(`The arg "${unset}" has no value. Pass --arg ${unset}=VALUE, or give it a default.`);
  const definedNames = [
    ...args.map(({ name }) => `args.${name}`),
    ...[commands, ...hats.map((hat) => hat.commands)].flat().map(({ name }) => `commands.${name}`),
  ];
  // Only the names with a dot, such as `args.NAME`, are defined by the preset.
  const unknown = listPlaceholders(task).find((name) => name.includes('.') && !definedNames.includes(name));
  if (unknown)
    throw new HatsError(
      `The task uses {{ ${unknown} }}, which has no definition. Add it to the preset under "${unknown.split('.')[0]}".`,
    );
}

export function requireAgents(preset: Preset, machine: Machine): void {
  if (preset.cli.backends[0]?.command === FUNCTION_COMMAND)
    throw new HatsError('This run’s agent was a function. Resume it from that program, or pass -c with a preset.');
  const missing = findMissingAgents(preset, machine);
  if (missing.length > 0) throw new HatsError(missing.join('\n'));
}

/** Warns of each setting that the chosen agents do not support, and of a budget that they cannot enforce. */
export async function listAgentWarnings(preset: Preset): Promise<string[]> {
  return [...findUnsupportedSettings(preset), ...(await findBudgetGaps(preset))];
}

/** Warns if a flag about the baseline was given to a run that has no check. */
export function listBaselineWarnings({ baseline, knownFailures }: Overrides, verify: string | undefined): string[] {
  if (verify !== undefined || !(baseline || knownFailures)) return [];
  const flag = knownFailures ? '--known-failures' : '--baseline';
  return [`${flag} has no effect, as this run has no {{ verify }}. Pass --verify "COMMAND".`];
}
