// Detects changed files outside a git repository, by comparing each file's size and modification time (its "stamp").
import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { walkFolders } from './walk.js';

const MAX_ENTRIES = 20_000;
const SKIPPED_NAMES = new Set(['.agent', 'node_modules']);

/** Returns each file's stamp by its path. It opens no further folder once it has seen `MAX_ENTRIES` entries. */
export function readFileStamps(cwd: string): Map<string, string> {
  const stamps = new Map<string, string>();
  let folderCount = 1; // `cwd` itself
  const listings = walkFolders(cwd, { skip: (name) => SKIPPED_NAMES.has(name), ignoreError: () => true });
  for (const { folder, files, subfolders } of listings) {
    for (const { name } of files) {
      const stamp = readStamp(join(cwd, folder, name));
      if (stamp) stamps.set(join(folder, name), stamp);
    }
    folderCount += subfolders.length;
    if (stamps.size + folderCount > MAX_ENTRIES) break;
  }
  return stamps;
}

function readStamp(path: string): string | undefined {
  try {
    const { size, mtimeMs } = lstatSync(path);
    return `${size} ${mtimeMs}`;
  } catch {
    // hats cannot report changes to a file that it cannot read.
    return undefined;
  }
}

/** Returns the paths that were added, removed or modified between two sets of stamps. */
export function findChangedStamps(before: Map<string, string>, after: Map<string, string>): string[] {
  const paths = new Set([...before.keys(), ...after.keys()]);
  return [...paths].filter((path) => before.get(path) !== after.get(path));
}
