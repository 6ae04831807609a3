import { constants, copyFileSync, lstatSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { escapeRegExp } from '../../base/text.js';
import type { RunFolder } from '../store/folder.js';

/**
 * Where a prompt shortens a long text, it names a file in the run's folder that has all of it. Some agents may not read
 * that folder, so this copies each such file into `copiesFolder`, and returns the prompt with the copies' paths.
 * Any text can imitate such a reference, so only regular files among the run's own steps and diffs are copied.
 */
export function withReadableCopies(prompt: string, run: RunFolder, copiesFolder: string): string {
  // Matches the path in a note that ends with `All of it is in PATH]`.
  const reference = new RegExp(
    `(?<=All of it is in )${escapeRegExp(run.path)}/(steps/\\d+|diffs)/(\\w[\\w.-]*)(?=\\])`,
    'g',
  );
  return prompt.replace(reference, (path, folder: string, name: string) => {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isFile()) return path;
    const copy = join(copiesFolder, `${folder.replace('/', '-')}-${name}`);
    mkdirSync(copiesFolder, { recursive: true });
    copyFileSync(path, copy, constants.COPYFILE_FICLONE);
    return copy;
  });
}
