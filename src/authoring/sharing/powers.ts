import { quote } from 'shlex';
import { agentsOf, rolesOf } from '../../preset/agents.js';
import { shellCommandsOf } from '../../preset/placeholders.js';
import type { Preset } from '../../preset/types.js';

export type Power = [purpose: string, what: string];

/** All in a preset that starts a program, sends data away, or widens what an agent may do. */
export function powersOf(preset: Preset): Power[] {
  const { loop, notify } = preset;
  const agents = rolesOf(preset).flatMap((role) =>
    agentsOf(preset, role).flatMap(({ name, command, args, permissions, baseUrl, mcp = [] }) => [
      [`server that gets the key of ${role}`, baseUrl],
      ...mcp.map((server) => [`MCP server of ${role}`, [server.command, ...server.args].map(quote).join(' ')]),
      [`agent of ${role}`, (command || args.length > 0) && [command ?? name, ...args].map(quote).join(' ')],
      [`permissions of ${role}`, permissions === 'full' && permissions],
    ]),
  );
  return [
    ['verify', loop.verify],
    ...shellCommandsOf(preset).map(({ purpose, run }) => [purpose, run]),
    ['notify', notify?.run],
    ['webhook', notify?.webhook],
    ...Object.entries(preset.sandbox ?? {}).map(([key, list]) => [`sandbox.${key}`, list.join(', ')]),
    ...agents,
  ].filter((power): power is Power => typeof power[1] === 'string');
}
