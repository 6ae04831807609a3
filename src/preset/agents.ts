import { defined } from '../base/json.js';
import { hatByKey } from './routing.js';
import { COORDINATOR } from './topics.js';
import type { BackendSettings, Permissions, Preset, StepSettings } from './types.js';

export const MAX_OUTAGE_SECONDS = 4 * 3600;

/** A backend with all that one role's step needs to know. */
export interface AgentSpec extends BackendSettings {
  permissions: Permissions;
  timeout: number;
  limitPatterns: string[];
  network: boolean;
  disallowedTools: string[];
}

/** Backends with one id are one CLI, or one model of an API. */
export function backendId({ name, command, model }: BackendSettings): string {
  const which = name === 'api' ? model : command;
  return which ? `${name}:${which}` : name;
}

/** The names under which a role's backends are set aside. A repeated one is numbered, or it would never get its turn. */
export function backendIdsOf(preset: Preset, role: string): string[] {
  const ids = agentsOf(preset, role).map(backendId);
  return ids.map((id, index) => {
    const earlier = ids.slice(0, index).filter((other) => other === id).length;
    return earlier > 0 ? `${id}#${earlier + 1}` : id;
  });
}

function settingsOf({ permissions, timeout, idleTimeout, limitPatterns, network }: StepSettings = {}): StepSettings {
  return defined({ permissions, timeout, idleTimeout, limitPatterns, network });
}

/** Gives `model` and `args` to the backends that they were written for: the first, and any others of its CLI. */
export function withOwnOptions(
  backends: BackendSettings[],
  { model, args }: Pick<BackendSettings, 'model' | 'args'>,
): BackendSettings[] {
  return backends.map((backend) =>
    backends[0] && backendId(backend) === backendId(backends[0])
      ? { ...backend, model: model ?? backend.model, args: [...backend.args, ...args] }
      : backend,
  );
}

/** A hat's backend, with what `cli` says about the same CLI. */
export function inherit(backend: BackendSettings, from: BackendSettings[]): BackendSettings {
  const same = from.find(({ name, command }) => name === backend.name && (backend.command ?? command) === command);
  // A backend that names its own command has written its whole command line.
  if (!same || backend.command) return backend;
  return { ...same, ...defined(backend), args: [...same.args, ...backend.args] };
}

/** The agents that a role may use, in order of preference. `role` is a hat's key, or the coordinator. */
export function agentsOf(preset: Preset, role: string): AgentSpec[] {
  const { cli } = preset;
  const hat = hatByKey(preset, role);
  const backends = hat?.backends?.map((backend) => inherit(backend, cli.backends)) ?? cli.backends;
  return (hat ? withOwnOptions(backends, hat) : backends).map((backend, index) => ({
    permissions: 'edit',
    timeout: 3600,
    limitPatterns: [],
    network: false,
    ...settingsOf(cli),
    ...defined(backend),
    ...settingsOf(hat),
    ...settingsOf(hat?.backends?.[index]),
    name: backend.name,
    args: backend.args,
    model: hat?.backends?.[index]?.model ?? backend.model,
    disallowedTools: hat?.disallowedTools ?? [],
  }));
}

export function isReadOnly(preset: Preset, role: string): boolean {
  return agentsOf(preset, role).every(({ permissions }) => permissions === 'read-only');
}

export const discards = (preset: Preset, role: string) => hatByKey(preset, role)?.discard === true;

/** Whether what the role does can reach the project's files. */
export const changesFiles = (preset: Preset, role: string) => !isReadOnly(preset, role) && !discards(preset, role);

export function rolesOf(preset: Preset): string[] {
  return [...preset.hats.map(({ key }) => key), COORDINATOR];
}
