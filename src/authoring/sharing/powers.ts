// Lists what a preset can do on the user's machine, so that `hats add` can show it before the preset is run.
import { quote } from 'shlex';
import { type AgentSpec, listAgents, listRoles } from '../../preset/agents.js';
import { listShellCommands } from '../../preset/placeholders.js';
import type { Preset } from '../../preset/types.js';

export type Capability = [purpose: string, detail: string];

/** Returns everything in a preset that starts a program, sends data elsewhere, or widens an agent's permissions. */
export function listCapabilities(preset: Preset): Capability[] {
  const { loop, notify } = preset;
  const agents = listRoles(preset).flatMap((role) =>
    listAgents(preset, role).flatMap((spec) => listAgentCapabilities(role, spec)),
  );
  return [
    ['verify', loop.verify],
    ...listShellCommands(preset).map(({ purpose, run }) => [purpose, run]),
    ['notify', notify?.run],
    ['webhook', notify?.webhook],
    ...Object.entries(preset.sandbox ?? {}).map(([key, list]) => [`sandbox.${key}`, list.join(', ')]),
    ...agents,
  ].filter((entry): entry is Capability => typeof entry[1] === 'string');
}

function listAgentCapabilities(role: string, spec: AgentSpec): Capability[] {
  const { name, command, args, permissions, baseUrl, mcp = [] } = spec;
  const capabilities: Capability[] = [];
  if (baseUrl !== undefined) capabilities.push([`server that gets the key of ${role}`, baseUrl]);
  for (const server of mcp) capabilities.push([`MCP server of ${role}`, formatCommand(server.command, server.args)]);
  if (command || args.length > 0) capabilities.push([`agent of ${role}`, formatCommand(command ?? name, args)]);
  if (permissions === 'full') capabilities.push([`permissions of ${role}`, permissions]);
  return capabilities;
}

const formatCommand = (command: string, args: string[]) => [command, ...args].map(quote).join(' ');
