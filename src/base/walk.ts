// Lists the files in a tree of folders. Symbolic links are listed as files, and are never followed.
import { type Dirent, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getErrorCode } from './errors.js';

export interface WalkOptions {
  /** Returns true for the name of a file or folder to leave out, at any depth. */
  skip?(name: string): boolean;
  /** Returns true if a folder that fails to open with this error should be passed over. By default the walk throws. */
  ignoreError?(error: unknown): boolean;
}

export interface FolderListing {
  /** The folder's path, relative to the root of the walk. It is empty for the root itself. */
  folder: string;
  /** Every entry that is not a folder. */
  files: Dirent[];
  subfolders: Dirent[];
}

/** Visits `root` and the folders under it, breadth first. A folder is read only when the caller asks for it. */
export function* walkFolders(root: string, { skip, ignoreError }: WalkOptions = {}): Generator<FolderListing> {
  const queue = [''];
  for (const folder of queue) {
    let entries: Dirent[];
    try {
      entries = readdirSync(join(root, folder), { withFileTypes: true }).filter(({ name }) => !skip?.(name));
    } catch (error) {
      if (ignoreError?.(error)) continue;
      throw error;
    }
    const subfolders = entries.filter((entry) => entry.isDirectory());
    for (const { name } of subfolders) queue.push(join(folder, name));
    yield { folder, files: entries.filter((entry) => !entry.isDirectory()), subfolders };
  }
}

/** Returns the sorted paths of the files under `root`, relative to it. */
export function listFilesRecursively(root: string, options?: WalkOptions): string[] {
  const listings = [...walkFolders(root, options)];
  return listings.flatMap(({ folder, files }) => files.map(({ name }) => join(folder, name))).sort();
}

/** A folder that the user may not read, such as a container's volume, contains none of the user's files. */
const isAccessDenied = (error: unknown) => getErrorCode(error) === 'EACCES';

/** Lists the files under `folder`, except hidden ones and node_modules. Each path starts with `folder`. */
export function listVisibleFiles(folder: string, cwd = '.'): string[] {
  const skip = (name: string) => name.startsWith('.') || name === 'node_modules';
  const paths = listFilesRecursively(resolve(cwd, folder), { skip, ignoreError: isAccessDenied });
  return paths.map((path) => join(folder, path));
}

/**
 * Lists the files under `root`, including hidden ones, except .git and node_modules. Paths are relative to `root`.
 * Returns undefined as soon as the number of files or their total size exceeds `limit`.
 */
export function listAllFiles(root: string, limit = { files: Infinity, bytes: Infinity }): string[] | undefined {
  const skip = (name: string) => name === '.git' || name === 'node_modules';
  const paths: string[] = [];
  let totalBytes = 0;
  for (const { folder, files } of walkFolders(root, { skip, ignoreError: isAccessDenied })) {
    for (const file of files) {
      const path = join(folder, file.name);
      paths.push(path);
      if (file.isFile()) totalBytes += statSync(join(root, path)).size;
      if (paths.length > limit.files || totalBytes > limit.bytes) return undefined;
    }
  }
  return paths.sort();
}
