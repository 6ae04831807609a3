// Paths as git lists them, and what the disk says of them.
import { lstatSync } from 'node:fs';
import { ifPresent } from '../base/files.js';
import type { Git } from './git.js';

export const statOf = (git: Git, path: string) => ifPresent(() => lstatSync(git.pathOf(path)));

/** File times come from a coarser clock than `Date.now()`. */
const CLOCK_SLACK_MS = 10;

/** A deleted file leaves its mark on the nearest folder. A time in the future is another machine's clock, not an edit. */
export function touchedSince(git: Git, path: string, time: number): boolean {
  const nearest = [path, ...parentsOf(path).reverse()].find((place) => statOf(git, place)) ?? '.';
  const changedAt = statOf(git, nearest)?.ctimeMs ?? 0;
  return changedAt >= time - CLOCK_SLACK_MS && changedAt <= Date.now() + CLOCK_SLACK_MS;
}

/** The folders above a path, outermost first. */
export function parentsOf(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}
