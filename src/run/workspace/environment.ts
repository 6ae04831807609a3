// The environment variables that hats adds for a step's agent, commands and gates.
import { delimiter, join } from 'node:path';
import type { State, Step } from '../../engine/state.js';
import type { RalphFeatures } from '../../preset/ralph/features.js';
import type { RunFolder } from '../store/folder.js';

/** The system limits the length of a variable, as it does that of an argument. */
export const MAX_VARIABLE_LENGTH = 100_000;

export interface EnvironmentContext {
  state: Pick<State, 'run'>;
  folder: RunFolder;
  /** The environment variables that agents and commands inherit. */
  env: NodeJS.ProcessEnv;
  /** The folder that holds the `hats` command for agents. */
  bin: string;
  /** Undefined unless the preset was written for Ralph, the tool whose presets hats can also run. */
  ralph: RalphFeatures;
}

/** `step` is undefined for a command that belongs to the whole run. An undefined value removes an inherited variable. */
export function buildStepEnvironment(
  { state, env, bin, folder, ralph }: EnvironmentContext,
  step: Step | undefined,
): NodeJS.ProcessEnv {
  const ralphVariables = ralph ? { RALPH_BIN: join(bin, 'ralph'), RALPH_WORKSPACE_ROOT: folder.home } : {};
  return {
    HATS_RUN_ID: state.run,
    HATS_ITERATION: String(step?.iteration ?? 0),
    HATS_HAT: step?.hat,
    HATS_TOPIC: step?.topics.join(',').slice(0, MAX_VARIABLE_LENGTH),
    HATS_EMIT_FILE: undefined,
    HATS_PUBLISHES: undefined,
    ...ralphVariables,
    PATH: [bin, env.PATH].filter(Boolean).join(delimiter),
  };
}
