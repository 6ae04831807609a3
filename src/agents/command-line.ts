import type { AgentSpec } from '../preset/agents.js';
import { adapterOf, programOf } from './registry.js';

/** The command line that a step would start, with names in capitals for what only a step has. It writes nothing. */
export function commandLineOf(spec: AgentSpec): string[] {
  const { args, env = {} } = adapterOf(spec).invoke({
    spec,
    prompt: 'PROMPT',
    cwd: '.',
    env: {},
    gitDirs: ['GIT_DIR'],
    tempFile: (name) => `TEMP/${name}`,
    promptArgument: () => 'PROMPT',
  });
  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  return [...(variables.length > 0 ? ['env', ...variables] : []), programOf(spec), ...args];
}
