import { type Dirent, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { codeOf } from './errors.js';

/** A folder that is closed to the user, such as a container's volume, holds nothing of theirs. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === 'EACCES') return [];
    throw error;
  }
}

/** The paths of a project's own files under `folder`: nothing hidden, and nothing in node_modules. */
export function filesUnder(folder: string, cwd = '.'): string[] {
  return entriesOf(resolve(cwd, folder))
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(join(folder, entry.name), cwd) : join(folder, entry.name)))
    .sort();
}
