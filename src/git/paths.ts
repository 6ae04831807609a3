// Helpers for paths that are relative to the repository's root.
import { lstatSync } from 'node:fs';
import { ifPresent } from '../base/files.js';
import type { Git } from './git.js';

/** Returns undefined if the path does not exist. A symbolic link is not followed. */
export const statRepositoryPath = (git: Git, path: string) => ifPresent(() => lstatSync(git.toDiskPath(path)));

/** File times come from a coarser clock than `Date.now()`. */
const CLOCK_SLACK_MS = 10;

/**
 * Returns whether a path was changed at or after `time`. For a deleted file, the nearest existing folder is checked.
 * A timestamp in the future comes from another machine's clock, and does not count as a change.
 */
export function isTouchedSince(git: Git, path: string, time: number): boolean {
  const nearest =
    [path, ...listParentFolders(path).reverse()].find((candidate) => statRepositoryPath(git, candidate)) ?? '.';
  const changedAt = statRepositoryPath(git, nearest)?.ctimeMs ?? 0;
  return changedAt >= time - CLOCK_SLACK_MS && changedAt <= Date.now() + CLOCK_SLACK_MS;
}

/** Lists the folders above a path, outermost first. */
export function listParentFolders(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}
