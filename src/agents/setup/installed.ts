// Checks before a run that the preset's agents are installed and support its settings.
import { type AgentSpec, agentsOf, rolesOf } from '../../preset/agents.js';
import { BACKEND_NAMES } from '../../preset/backend-names.js';
import type { BackendSettings, Preset } from '../../preset/types.js';
import { which } from '../../process/which.js';
import { HOW_TO_USE } from '../api/providers.js';
import { describeMissingProgram } from '../program/cli-backend.js';
import { BACKENDS, backendOf, getProgramName } from '../registry.js';

export interface Machine {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** The CLIs that `auto` chooses among. */
export function knownAgents() {
  return BACKEND_NAMES.flatMap((name) => {
    const { command, install } = BACKENDS[name];
    return command ? [{ name, command, install }] : [];
  });
}

/** Returns the preset with each `auto` backend replaced by the first installed CLI, if there is one. */
export function resolveAuto(preset: Preset, { cwd, env }: Machine): Preset {
  const installed = knownAgents().find(({ command }) => which(command, cwd, env));
  if (!installed) return preset;
  const resolve = (backends: BackendSettings[]) =>
    backends.map((backend) => (backend.name === 'auto' ? { ...backend, name: installed.name } : backend));
  const hats = preset.hats.map((hat) => (hat.backends ? { ...hat, backends: resolve(hat.backends) } : hat));
  return { ...preset, cli: { ...preset.cli, backends: resolve(preset.cli.backends) }, hats };
}

function describeNoAgentFound(): string {
  const choices = knownAgents().map(({ name, install }) => `\n  ${name.padEnd(9)} ${install}`);
  return `No agent CLI was found on PATH. Install one, or put a command of your own after "--":${choices.join('')}\n${HOW_TO_USE}`;
}

export const specsOf = (preset: Preset) => rolesOf(preset).flatMap((role) => agentsOf(preset, role));

/** Returns a message for each agent that the preset names and that cannot run on this machine. */
export function missingAgents(preset: Preset, { cwd, env }: Machine): string[] {
  // --backend does not override a hat's own backend, so the advice must point to the hat's setting.
  const locateSetting = ({ name }: BackendSettings) => {
    const hat = preset.hats.find((hat) => hat.backends?.some((backend) => backend.name === name));
    return hat && `under hats.${hat.key}.backend`;
  };
  const findProblem = (spec: AgentSpec) => {
    if (spec.name === 'auto') return describeNoAgentFound();
    const backend = backendOf(spec);
    if (backend.findSetupProblem) return backend.findSetupProblem(spec, env);
    return which(getProgramName(spec), cwd, env)
      ? undefined
      : describeMissingProgram(getProgramName(spec), backend, locateSetting(spec));
  };
  return [...new Set(specsOf(preset).flatMap((spec) => findProblem(spec) ?? []))];
}

/** Returns a warning for each setting that its backend cannot honour. */
export function unsupportedSettings(preset: Preset): string[] {
  const specs = specsOf(preset).filter(({ name }) => name !== 'auto');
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
  const { editsOffline, ignoresModel, enforces } = backendOf(spec);
  const warnings: string[] = [];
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
