import { listAgents } from '../agents.js';
import { type AgentFile, isBackendName, readBackendName, takesCommand } from '../parse/resolve.js';
import type { KeyPath } from '../parse/tree.js';
import type { Rule } from './rule.js';

/** Warns of keys that are valid, but that the chosen backend does not use. */
export const unusedSetting: Rule = ({ preset, data, report, keyAt }) => {
  const check = (path: KeyPath, agent: AgentFile, names: string[]) => {
    const warn = (key: keyof AgentFile, fix: string) => {
      if (agent[key] === undefined) return;
      report.warning(
        'unused-setting',
        keyAt(...path, key),
        `"${key}" has no effect on the ${names[0]} backend. ${fix}`,
      );
    };
    if (!names.some(takesCommand)) warn('command', 'Remove it, or write "backend: custom".');
    if (!names.includes('api') && !names.includes('auto'))
      for (const key of ['base_url', 'max_turns', 'context_window', 'mcp'] as const)
        warn(key, 'Remove it, or write "backend: api".');
    if (!names.includes('custom')) warn('prompt_flag', 'Remove it.');
  };
  const owners = [
    { path: ['cli'], agent: data.cli ?? {}, backends: preset.cli.backends },
    ...Object.entries(data.hats ?? {}).map(([key, agent]) => ({
      path: ['hats', key],
      agent,
      backends: listAgents(preset, key),
    })),
  ];
  for (const { path, agent, backends } of owners) {
    const names = backends.map(({ name }) => name);
    // An unknown backend has an error of its own.
    if (agent.backend?.some((entry) => !isBackendName(readBackendName(entry)))) continue;
    check(path, agent, names);
    for (const [index, entry] of (agent.backend ?? []).entries()) {
      if (typeof entry !== 'string') check([...path, 'backend', index], entry, names.slice(index, index + 1));
    }
  }
};
