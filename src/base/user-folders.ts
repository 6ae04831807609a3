import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** A relative path in one of these variables is to be ignored, says their standard. */
function folderIn(given: string | undefined, { HOME }: NodeJS.ProcessEnv, usual: string): string {
  return join(given && isAbsolute(given) ? given : join(HOME || homedir(), usual), 'hats');
}

/** Where hats keeps what belongs to no project. */
export const stateFolder = (env: NodeJS.ProcessEnv) => folderIn(env.XDG_STATE_HOME, env, '.local/state');

/** Where the user keeps their own notes, presets and defaults. */
export const configFolder = (env: NodeJS.ProcessEnv) => folderIn(env.XDG_CONFIG_HOME, env, '.config');
