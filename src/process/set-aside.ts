// Removes the files that a sandboxed program is forbidden to create in the project. A read-only mount cannot protect a
// path that does not exist yet, so these paths are checked after the program ends, and anything there is moved away.
import { cpSync, lstatSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent, readIfPresent } from '../base/files.js';
import { resolveRealPath } from '../base/pinned-paths.js';

/** This file, in each launch's temporary folder, lists the forbidden paths. The reaper reads it if hats dies. */
export const FORBIDDEN_LIST_FILE = 'forbidden.json';

export interface ForbiddenPath {
  path: string;
  /** The path to which a forbidden file is moved. */
  to: string;
  /** If this is true, only a special file such as a link or a pipe is forbidden. It is deleted instead of moved. */
  ifSpecial?: boolean;
  /** The target of a link that the user already had at this path. The link is allowed while it keeps that target. */
  leadsTo?: string;
}

/** Returns whether `path` exists, without following a link. With `specialOnly`, a regular file or folder does not count. */
export function isPathPresent(path: string, specialOnly = false): boolean {
  const stat = ifPresent(() => lstatSync(path));
  if (stat === undefined) return false;
  return !specialOnly || !(stat.isFile() || stat.isDirectory());
}

/** Removes each forbidden path that exists, and returns the entries for the removed paths. */
export function setAsideForbiddenPaths(forbidden: ForbiddenPath[]): ForbiddenPath[] {
  const removed: ForbiddenPath[] = [];
  for (const entry of forbidden) {
    const { path, to, ifSpecial, leadsTo } = entry;
    if (!isPathPresent(path, ifSpecial)) continue;
    if (leadsTo !== undefined && leadsTo === resolveRealPath(path)) continue;
    if (!ifSpecial) cpSync(path, to, { recursive: true, filter: (source) => !isPathPresent(source, true) });
    rmSync(path, { recursive: true, force: true });
    removed.push(entry);
  }
  return removed;
}

/** Removes the forbidden paths of every launch that left its list in `tempDir`. */
export function setAsideAfterCrash(tempDir: string): void {
  for (const launchFolder of ifPresent(() => readdirSync(tempDir)) ?? []) {
    const list = readIfPresent(join(tempDir, launchFolder, FORBIDDEN_LIST_FILE));
    if (list) setAsideForbiddenPaths(JSON.parse(list.toString()));
  }
}
