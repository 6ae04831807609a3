import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** The XDG Base Directory specification says to ignore a relative path in its variables. */
function resolveXdgFolder(configured: string | undefined, env: NodeJS.ProcessEnv, fallback: string): string {
  if (configured && isAbsolute(configured)) return join(configured, 'hats');
  return join(env.HOME || homedir(), fallback, 'hats');
}

/** Returns the folder for state that belongs to no project. */
export const getStateFolder = (env: NodeJS.ProcessEnv) => resolveXdgFolder(env.XDG_STATE_HOME, env, '.local/state');

/** Returns the folder for the user's own notes, presets and defaults. */
export const getConfigFolder = (env: NodeJS.ProcessEnv) => resolveXdgFolder(env.XDG_CONFIG_HOME, env, '.config');
