import { whatIsMissing } from '../api/providers.js';
import type { Backend } from '../backend.js';

/** The agent inside hats. */
export const api: Backend = {
  login: 'Check the key in its variable, such as ANTHROPIC_API_KEY, OPENAI_API_KEY or GEMINI_API_KEY.',
  reports: 'tokens',
  confinesReads: true,
  enforces: { permissions: true, disallowedTools: true },
  whatIsMissing,
  commandLine: ({ model = 'MODEL', mcp = [] }) => [
    'api',
    model,
    ...mcp.flatMap(({ command, args }) => ['--mcp', [command, ...args].join(' ')]),
  ],
  run: async (request) => (await import('../api/agent.js')).runApiAgent(request),
};
