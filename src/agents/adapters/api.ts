import { findSetupProblem } from '../api/providers.js';
import type { Backend } from '../backend.js';

/** The built-in agent, which calls a model's API directly and needs no CLI. Its code is loaded on first use. */
export const api: Backend = {
  login: 'Check the key in its variable, such as ANTHROPIC_API_KEY, OPENAI_API_KEY or GEMINI_API_KEY.',
  reports: 'tokens',
  confinesReads: true,
  enforces: { permissions: true, disallowedTools: true },
  findSetupProblem,
  commandLine: ({ model = 'MODEL', mcp = [] }) => [
    'api',
    model,
    ...mcp.flatMap(({ command, args }) => ['--mcp', [command, ...args].join(' ')]),
  ],
  run: async (request) => (await import('../api/agent.js')).runApiAgent(request),
};
