// Checks before a run that the preset's agents are installed and support its settings.
import { type AgentSpec, listAgents, listRoles } from '../../preset/agents.js';
import { BACKEND_NAMES } from '../../preset/backend-names.js';
import type { BackendSettings, Preset } from '../../preset/types.js';
import { findExecutable } from '../../process/which.js';
import { API_BACKEND_HINT } from '../api/providers.js';
import { describeMissingProgram } from '../program/cli-backend.js';
import { BACKENDS, getBackend, getProgramName } from '../registry.js';

export interface Machine {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** The CLIs that `auto` chooses among. */
export function listKnownAgents() {
  return BACKEND_NAMES.flatMap((name) => {
    const { command, install } = BACKENDS[name];
    return command ? [{ name, command, install }] : [];
  });
}

/** Returns the preset with each `auto` backend replaced by the first installed CLI, if there is one. */
export function resolveAutoBackends(preset: Preset, { cwd, env }: Machine): Preset {
  const installed = listKnownAgents().find(({ command }) => findExecutable(command, cwd, env));
  if (!installed) return preset;
  const resolve = (backends: BackendSettings[]) =>
    backends.map((backend) => (backend.name === 'auto' ? { ...backend, name: installed.name } : backend));
  const hats = preset.hats.map((hat) => (hat.backends ? { ...hat, backends: resolve(hat.backends) } : hat));
  return { ...preset, cli: { ...preset.cli, backends: resolve(preset.cli.backends) }, hats };
}

function describeNoAgentFound(): string {
  const choices = listKnownAgents().map(({ name, install }) => `\n  ${name.padEnd(9)} ${install}`);
  return `No agent CLI was found on PATH. Install one, or put a command of your own after "--":${choices.join('')}\n${API_BACKEND_HINT}`;
}

export const listAgentSpecs = (preset: Preset) => listRoles(preset).flatMap((role) => listAgents(preset, role));

/** Returns a message for each agent that the preset names and that cannot run on this machine. */
export function findMissingAgents(preset: Preset, { cwd, env }: Machine): string[] {
  // --backend does not override a hat's own backend, so the advice must point to the hat's setting.
  const locateSetting = ({ name }: BackendSettings) => {
    const hat = preset.hats.find((hat) => hat.backends?.some((backend) => backend.name === name));
    return hat && `under hats.${hat.key}.backend`;
  };
  const findProblem = (spec: AgentSpec) => {
    if (spec.name === 'auto') return describeNoAgentFound();
    const backend = getBackend(spec);
    if (backend.findSetupProblem) return backend.findSetupProblem(spec, env);
    return findExecutable(getProgramName(spec), cwd, env)
      ? undefined
      : describeMissingProgram(getProgramName(spec), backend, locateSetting(spec));
  };
  return [...new Set(listAgentSpecs(preset).flatMap((spec) => findProblem(spec) ?? []))];
}

/** Returns a warning for each setting that its backend cannot honour. */
export function findUnsupportedSettings(preset: Preset): string[] {
  const specs = listAgentSpecs(preset).filter(({ name }) => name !== 'auto');
  const warnings = specs.flatMap((spec) => [...checkApiSettings(spec), ...checkCapabilities(spec, preset)]);
  return [...new Set(warnings)];
}

function checkApiSettings(spec: AgentSpec): string[] {
  if (spec.name !== 'api') return [];
  const partialRules = spec.disallowedTools.filter((rule) => rule.includes('('));
  const warnings = partialRules.map(
    (rule) => `The api backend cannot forbid a part of a tool, so "${rule}" takes the whole tool away.`,
  );
  if (spec.args.length > 0) warnings.push('The api backend has no command line, so "args" has no effect.');
  if (spec.permissions === 'read-only' && spec.mcp?.length)
    warnings.push('A read-only hat gets no tools from MCP servers.');
  return warnings;
}

function checkCapabilities(spec: AgentSpec, { sandbox }: Preset): string[] {
  const { editsOffline, ignoresModel, enforces } = getBackend(spec);
  const warnings: string[] = [];
  // The user may also have passed Codex's `network_access` setting directly.
  const allowsNetwork = spec.network || spec.args.some((arg) => arg.includes('network_access'));
  if (editsOffline && !sandbox && spec.permissions === 'edit' && !allowsNetwork) {
    warnings.push(
      `Under ${spec.name}, the agent's commands have no network, so they cannot install packages or listen on a port. "network: true" under cli allows it.`,
    );
  }
  if (spec.model !== undefined && ignoresModel) {
    warnings.push(
      `hats cannot tell the ${spec.name} backend to use the model "${spec.model}". Choose the model through "args".`,
    );
  }
  if (spec.disallowedTools.length > 0 && !enforces?.disallowedTools) {
    warnings.push(`The ${spec.name} backend cannot enforce disallowed_tools. Use "permissions: read-only".`);
  }
  if (spec.permissions === 'read-only' && !enforces?.permissions && !sandbox) {
    warnings.push(
      `hats cannot enforce read-only on the ${spec.name} backend. It will name any file that such a step changes.`,
    );
  }
  return warnings;
}
