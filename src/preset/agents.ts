// Works out which agent runs a step. A backend is an agent CLI or a model API. A role is a hat's key, or the
// coordinator.
import { omitUndefined } from '../base/json.js';
import { findHat } from './routing.js';
import { COORDINATOR } from './topics.js';
import type { BackendSettings, Permissions, Preset, StepSettings } from './types.js';

/** The default of `max_outage_seconds`. */
export const MAX_OUTAGE_SECONDS = 4 * 3600;

const DEFAULT_STEP_TIMEOUT_SECONDS = 3600;

/** A backend with every setting resolved for one role. */
export interface AgentSpec extends BackendSettings {
  permissions: Permissions;
  timeout: number;
  limitPatterns: string[];
  network: boolean;
  disallowedTools: string[];
}

/** Backends that have the same id are the same CLI, or the same model of an API. */
export function getBackendId({ name, command, model }: BackendSettings): string {
  const variant = name === 'api' ? model : command;
  return variant ? `${name}:${variant}` : name;
}

/**
 * Returns the ids under which a role's backends are marked as having reached a usage limit. A repeated id gets a
 * number, or else the later backend would be skipped together with the first.
 */
export function listBackendIds(preset: Preset, role: string): string[] {
  const ids = listAgents(preset, role).map(getBackendId);
  return ids.map((id, index) => {
    const earlier = ids.slice(0, index).filter((other) => other === id).length;
    return earlier > 0 ? `${id}#${earlier + 1}` : id;
  });
}

function pickStepSettings({
  permissions,
  timeout,
  idleTimeout,
  limitPatterns,
  network,
}: StepSettings = {}): StepSettings {
  return omitUndefined({ permissions, timeout, idleTimeout, limitPatterns, network });
}

/** Gives `model` and `args` to the backends that they were written for: the first, and any others of its CLI. */
export function applyModelAndArgs(
  backends: BackendSettings[],
  { model, args }: Pick<BackendSettings, 'model' | 'args'>,
): BackendSettings[] {
  return backends.map((backend) =>
    backends[0] && getBackendId(backend) === getBackendId(backends[0])
      ? { ...backend, model: model ?? backend.model, args: [...backend.args, ...args] }
      : backend,
  );
}

/** Completes a hat's backend with the settings that the preset's `cli` section has for the same CLI. */
export function inheritBackendSettings(backend: BackendSettings, from: BackendSettings[]): BackendSettings {
  const sameCli = from.find(({ name, command }) => name === backend.name && (backend.command ?? command) === command);
  // A backend that names its own command inherits nothing, because its command line is complete.
  if (!sameCli || backend.command) return backend;
  return { ...sameCli, ...omitUndefined(backend), args: [...sameCli.args, ...backend.args] };
}

/** Returns the agents that a role may use: the preferred one first, and then its fallbacks. */
export function listAgents(preset: Preset, role: string): AgentSpec[] {
  const { cli } = preset;
  const hat = findHat(preset, role);
  const backends = hat?.backends?.map((backend) => inheritBackendSettings(backend, cli.backends)) ?? cli.backends;
  return (hat ? applyModelAndArgs(backends, hat) : backends).map((backend, index) => ({
    // Each group of settings overrides those above it: the defaults, `cli`, the backend, the hat, and the hat's
    // backend.
    permissions: 'edit',
    timeout: DEFAULT_STEP_TIMEOUT_SECONDS,
    limitPatterns: [],
    network: false,
    ...pickStepSettings(cli),
    ...omitUndefined(backend),
    ...pickStepSettings(hat),
    ...pickStepSettings(hat?.backends?.[index]),
    name: backend.name,
    args: backend.args,
    model: hat?.backends?.[index]?.model ?? backend.model,
    disallowedTools: hat?.disallowedTools ?? [],
  }));
}

export function isReadOnly(preset: Preset, role: string): boolean {
  return listAgents(preset, role).every(({ permissions }) => permissions === 'read-only');
}

/** Whether the role works in a worktree that is checked and then thrown away. */
export const discardsWork = (preset: Preset, role: string) => findHat(preset, role)?.discard === true;

/** Whether the role's edits can reach the project's files. */
export const changesFiles = (preset: Preset, role: string) => !isReadOnly(preset, role) && !discardsWork(preset, role);

export function listRoles(preset: Preset): string[] {
  return [...preset.hats.map(({ key }) => key), COORDINATOR];
}
