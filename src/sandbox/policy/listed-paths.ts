// The paths in a preset's `sandbox` lists.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { isInside } from '../../base/paths.js';
import type { Preset } from '../../preset/types.js';

export function resolveListed(path: string, from: string, env: NodeJS.ProcessEnv): string {
  const home = env.HOME || homedir();
  return resolve(
    from,
    path.replace(/^~(?=\/|$)/, () => home),
  );
}

/** Only what exists can be mounted. What is in the project needs no mount. */
export function missingWritable({ sandbox }: Preset, { cwd, env }: { cwd: string; env: NodeJS.ProcessEnv }): string[] {
  return (sandbox?.write ?? [])
    .map((path) => resolveListed(path, cwd, env))
    .filter((path) => !isInside(cwd, path) && !existsSync(path))
    .map(
      (path) => `sandbox.write lists ${path}, which does not exist, and cannot be made in the sandbox. Make it first.`,
    );
}
