// Reads a task from its file. A run does this at its start and before each step, so the user can edit the task meanwhile.
import { resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { byteLength } from '../../base/text.js';
import { readTextFile } from '../../base/text-file.js';
import { isRalphMarkdown, stripFrontMatter } from '../../preset/ralph/markdown.js';
import type { Preset } from '../../preset/types.js';

/** Returns the trimmed task, or throws if it is empty or too large. `name` is what an error calls it. */
export function checkTask(task: string, name: string): string {
  if (byteLength(task) > LIMITS.taskBytes) throw new HatsError(`${name} is over the limit of 10 MB. Make it smaller.`);
  if (task.trim() === '') throw new HatsError(`${name} is empty. Say what is to be done.`);
  return task.trim();
}

export function readTask(cwd: string, file: string, preset: Preset): string {
  const text = readTextFile(resolve(cwd, file), file, LIMITS.taskBytes);
  // Only a RALPH.md is both the preset and the task.
  const isPreset = isRalphMarkdown(preset.file) && file === preset.loop.promptFile;
  return checkTask(isPreset ? stripFrontMatter(text) : text, `The task in ${file}`);
}
