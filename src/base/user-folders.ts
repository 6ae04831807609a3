import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** The XDG specification has a relative path ignored. */
function xdgFolder(given: string | undefined, env: NodeJS.ProcessEnv, fallback: string): string {
  return join(given && isAbsolute(given) ? given : join(env.HOME || homedir(), fallback), 'hats');
}

export const stateFolder = (env: NodeJS.ProcessEnv) => xdgFolder(env.XDG_STATE_HOME, env, '.local/state');
