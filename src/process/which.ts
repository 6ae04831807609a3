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

/** Returns the path of a command's executable, without starting a process. */
export function findExecutable(command: string, cwd: string, env: NodeJS.ProcessEnv): string | undefined {
  // As in a shell, a command with a slash is a path, and PATH is not searched for it.
  const folders = command.includes('/') ? [''] : (env.PATH ?? '').split(delimiter);
  return folders.map((folder) => resolve(cwd, folder, command)).find(isExecutable);
}

/**
 * Returns `env` without the PATH entries that are relative or inside the project. Programs outside the sandbox use it,
 * so that they never run a program that an agent put in a folder such as `node_modules/.bin`.
 */
export function withTrustedPath(env: NodeJS.ProcessEnv, projectFolder: string): NodeJS.ProcessEnv {
  const isTrusted = (folder: string) => {
    if (!isAbsolute(folder) || isInside(projectFolder, folder)) return false;
    return !existsSync(folder) || !isInside(projectFolder, realpathSync(folder));
  };
  return { ...env, PATH: env.PATH?.split(':').filter(isTrusted).join(':') };
}
