import type { AgentSpec } from '../preset/agents.js';
import { adapterOf, programOf } from './registry.js';

/** The command line that a step would start, with names in capitals for what only a step has. It writes nothing. */
export function commandLineOf(spec: AgentSpec): string[] {
  const { args } = adapterOf(spec).invoke({
    spec,
    prompt: 'PROMPT',
    cwd: '.',
    env: {},
    gitDirs: ['GIT_DIR'],
    tempFile: (name) => `TEMP/${name}`,
    promptArgument: () => 'PROMPT',
  });
  return [programOf(spec), ...args];
}
