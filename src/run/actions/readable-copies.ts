import { constants, copyFileSync, lstatSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { escapeRegExp } from '../../base/text.js';
import type { RunFolder } from '../store/folder.js';

/**
 * Copies into `readable` each of the run's files that a prompt names as the rest of a cut text, and names the copy.
 * Any text can look like such a note, so only plain files of the run's own steps and diffs count.
 */
export function withReadableCopies(prompt: string, run: RunFolder, readable: string): string {
  const note = new RegExp(
    `(?<=All of it is in )${escapeRegExp(run.path)}/(steps/\\d+|diffs)/(\\w[\\w.-]*)(?=\\])`,
    'g',
  );
  return prompt.replace(note, (path, folder: string, name: string) => {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return path;
    const copy = join(readable, `${folder.replace('/', '-')}-${name}`);
    mkdirSync(readable, { recursive: true });
    copyFileSync(path, copy, constants.COPYFILE_FICLONE);
    return copy;
  });
}
