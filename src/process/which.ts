import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { delimiter, isAbsolute, resolve } from 'node:path';
import { isInside } from '../base/paths.js';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Where a command is, found without starting anything. */
export function which(command: string, cwd: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = command.includes('/') ? [''] : (env.PATH ?? '').split(delimiter);
  return folders.map((folder) => resolve(cwd, folder, command)).find(isExecutable);
}

/** The environment for what runs outside: a program that an agent put in `node_modules/.bin` must not be found. */
export function withTrustedPath(env: NodeJS.ProcessEnv, home: string): NodeJS.ProcessEnv {
  const isTrusted = (folder: string) =>
    isAbsolute(folder) && !isInside(home, folder) && !(existsSync(folder) && isInside(home, realpathSync(folder)));
  return { ...env, PATH: env.PATH?.split(':').filter(isTrusted).join(':') };
}
