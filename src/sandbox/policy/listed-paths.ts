// Resolves and checks the paths that a preset lists under `sandbox.write` and `sandbox.hide`.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { isInside } from '../../base/paths.js';
import type { Preset } from '../../preset/types.js';

/** Expands a leading `~`, and resolves the path against `base`. */
export function resolveListedPath(path: string, base: string, env: NodeJS.ProcessEnv): string {
  const home = env.HOME || homedir();
  const expanded = path.replace(/^~(?=\/|$)/, () => home);
  return resolve(base, expanded);
}

/**
 * Returns a warning for each path under `sandbox.write` that does not exist, because only an existing path can be
 * mounted. A path inside the project needs no mount.
 */
export function describeMissingWritablePaths(
  { sandbox }: Preset,
  { cwd, env }: { cwd: string; env: NodeJS.ProcessEnv },
): string[] {
  return (sandbox?.write ?? [])
    .map((path) => resolveListedPath(path, cwd, env))
    .filter((path) => !isInside(cwd, path) && !existsSync(path))
    .map(
      (path) => `sandbox.write lists ${path}, which does not exist, and cannot be made in the sandbox. Make it first.`,
    );
}
