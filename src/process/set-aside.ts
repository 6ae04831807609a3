// Files that a sandboxed program may not leave in the project, and that no mount can forbid as they do not exist yet.
import { cpSync, lstatSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent, readIfPresent } from '../base/files.js';
import { destinationOf } from '../base/pinned-paths.js';

/** In a launch's folder, so that the reaper can act on it if hats dies. */
export const FORBIDDEN_FILE = 'forbidden.json';

export interface Forbidden {
  path: string;
  /** Where to keep it instead. */
  to: string;
  /** Set where only a link or a pipe is forbidden there. */
  ifSpecial?: boolean;
  /** Where the user's own link there leads. It stays for as long as it does. */
  leadsTo?: string;
}

/** Whether there is something there, or with `special`, something that is neither a file nor a folder. */
export function isThere(path: string, special = false): boolean {
  const stat = ifPresent(() => lstatSync(path));
  return stat !== undefined && !(special && (stat.isFile() || stat.isDirectory()));
}

/** Returns those that it moved. */
export function setAside(all: Forbidden[]): Forbidden[] {
  return all.filter(({ path, to, ifSpecial, leadsTo }) => {
    if (!isThere(path, ifSpecial) || (leadsTo !== undefined && leadsTo === destinationOf(path))) return false;
    if (!ifSpecial) cpSync(path, to, { recursive: true, filter: (from) => !isThere(from, true) });
    rmSync(path, { recursive: true, force: true });
    return true;
  });
}

export function setAsideAfterCrash(tempDir: string): void {
  for (const name of ifPresent(() => readdirSync(tempDir)) ?? [])
    setAside(JSON.parse(readIfPresent(join(tempDir, name, FORBIDDEN_FILE))?.toString() ?? '[]'));
}
