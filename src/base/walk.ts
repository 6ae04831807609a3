import { type Dirent, readdirSync, statSync } from 'node:fs';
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

/** The same with hidden files, but for git's own. Nothing, where they are more than `limit` allows. */
export function allFilesUnder(root: string, limit = { files: Infinity, bytes: Infinity }): string[] | undefined {
  const [files, folders] = [[] as string[], ['']];
  let bytes = 0;
  for (const folder of folders) {
    for (const entry of entriesOf(join(root, folder))) {
      if (entry.name === '.git' || entry.name === 'node_modules') continue;
      const name = join(folder, entry.name);
      (entry.isDirectory() ? folders : files).push(name);
      bytes += entry.isFile() ? statSync(join(root, name)).size : 0;
      if (files.length > limit.files || bytes > limit.bytes) return undefined;
    }
  }
  return files.sort();
}
