// A scratchpad is a Markdown file in which agents keep notes and a task list from one step to the next. The hats share
// one by default, and a hat may have its own.
import { existsSync, mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { getErrorCode } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { LIMITS } from '../base/limits.js';
import { toOneLine } from '../base/text.js';
import { decodeLoosely, readFileStart } from '../base/text-file.js';
import { findHat } from '../preset/routing.js';
import type { Preset } from '../preset/types.js';
import { listOpenTasks } from '../protocol/checklist.js';

/** The path of the scratchpad that a role uses, if it uses one. */
export function getScratchpadPath(preset: Preset, role: string): string | undefined {
  const { enabled, path } = findHat(preset, role)?.scratchpad ?? preset.core.scratchpad;
  return enabled ? path : undefined;
}

/** Every scratchpad's path, the shared one first. */
export function listScratchpadPaths({ core, hats }: Preset): string[] {
  const all = [core.scratchpad, ...hats.flatMap(({ scratchpad }) => scratchpad ?? [])];
  return [...new Set(all.filter(({ enabled }) => enabled).map(({ path }) => path))];
}

export function makeScratchpadFolders(cwd: string, preset: Preset): void {
  for (const path of listScratchpadPaths(preset)) mkdirSync(dirname(resolve(cwd, path)), { recursive: true });
}

/** Returns undefined if the file is missing or is a folder. Agents control this path, and that must not end the run. */
export function readScratchpadBytes(path: string): Buffer | undefined {
  // This runs several times in each step, and checking first is cheaper than catching an exception.
  if (!existsSync(path)) return undefined;
  try {
    return ifPresent(() => readFileStart(path));
  } catch (error) {
    if (getErrorCode(error) === 'EISDIR') return undefined;
    throw error;
  }
}

export function readScratchpad(cwd: string, path: string): string {
  return decodeLoosely(readScratchpadBytes(resolve(cwd, path)) ?? Buffer.alloc(0));
}

/** Returns the unfinished tasks of all scratchpads, limited in number and length for use in a message. */
export function listOpenScratchpadTasks(cwd: string, preset: Preset): string[] {
  const tasks = listScratchpadPaths(preset).flatMap((path) => listOpenTasks(readScratchpad(cwd, path)));
  return tasks.slice(0, LIMITS.eventsPerStep).map((task) => toOneLine(task, 100));
}
