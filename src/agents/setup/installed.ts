import { type AgentSpec, agentsOf, rolesOf } from '../../preset/agents.js';
import { BACKEND_NAMES } from '../../preset/backend-names.js';
import type { BackendSettings, Preset } from '../../preset/types.js';
import { which } from '../../process/which.js';
import { HOW_TO_USE } from '../api/providers.js';
import { notInstalled } from '../program/cli-backend.js';
import { BACKENDS, backendOf, programOf } from '../registry.js';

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

/** The preset with each `auto` replaced by the first CLI that is installed, if there is one. */
export function resolveAuto(preset: Preset, { cwd, env }: Machine): Preset {
  const found = knownAgents().find(({ command }) => which(command, cwd, env));
  if (!found) return preset;
  const resolve = (backends: BackendSettings[]) =>
    backends.map((backend) => (backend.name === 'auto' ? { ...backend, name: found.name } : backend));
  const hats = preset.hats.map((hat) => (hat.backends ? { ...hat, backends: resolve(hat.backends) } : hat));
  return { ...preset, cli: { ...preset.cli, backends: resolve(preset.cli.backends) }, hats };
}

function noAgentFound(): string {
  const choices = knownAgents().map(({ name, install }) => `\n  ${name.padEnd(9)} ${install}`);
  return `No agent CLI was found on PATH. Install one, or put a command of your own after "--":${choices.join('')}\n${HOW_TO_USE}`;
}

export const specsOf = (preset: Preset) => rolesOf(preset).flatMap((role) => agentsOf(preset, role));

/** What to tell the user about each agent that the preset names and the machine lacks. */
export function missingAgents(preset: Preset, { cwd, env }: Machine): string[] {
  // --backend leaves a hat's own backend as it is.
  const whereNamed = ({ name }: BackendSettings) => {
    const hat = preset.hats.find((hat) => hat.backends?.some((own) => own.name === name));
    return hat && `under hats.${hat.key}.backend`;
  };
  const problemOf = (spec: AgentSpec) => {
    if (spec.name === 'auto') return noAgentFound();
    const backend = backendOf(spec);
    if (backend.whatIsMissing) return backend.whatIsMissing(spec, env);
    return which(programOf(spec), cwd, env) ? undefined : notInstalled(programOf(spec), backend, whereNamed(spec));
  };
  return [...new Set(specsOf(preset).flatMap((spec) => problemOf(spec) ?? []))];
}

/** Settings that a backend cannot honour. */
export function unsupportedSettings(preset: Preset): string[] {
  const warnings = specsOf(preset).flatMap((spec) => {
    if (spec.name === 'auto') return [];
    const { editsOffline, ignoresModel, enforces } = backendOf(spec);
    const partial = spec.name === 'api' ? spec.disallowedTools.filter((rule) => rule.includes('(')) : [];
    return [
      ...partial.map(
        (rule) => `The api backend cannot forbid a part of a tool, so "${rule}" takes the whole tool away.`,
      ),
      editsOffline === true &&
        !preset.sandbox &&
        spec.permissions === 'edit' &&
        !spec.network &&
        !spec.args.some((arg) => arg.includes('network_access')) &&
        `Under ${spec.name}, the agent's commands have no network, so they cannot install packages or listen on a port. "network: true" under cli allows it.`,
      spec.name === 'api' && spec.args.length > 0 && 'The api backend has no command line, so "args" has no effect.',
      spec.name === 'api' &&
        spec.permissions === 'read-only' &&
        !!spec.mcp?.length &&
        'A read-only hat gets no tools from MCP servers.',
      spec.model !== undefined &&
        ignoresModel === true &&
        `The ${spec.name} backend is not told of the model "${spec.model}". Choose the model through "args".`,
      spec.disallowedTools.length > 0 &&
        !enforces?.disallowedTools &&
        `The ${spec.name} backend cannot enforce disallowed_tools. Use "permissions: read-only".`,
      spec.permissions === 'read-only' &&
        !enforces?.permissions &&
        !preset.sandbox &&
        `hats cannot hold the ${spec.name} backend to read-only. It will name any file that such a step changes.`,
    ];
  });
  return [...new Set(warnings.filter((warning) => warning !== false))];
}
