import { isAbsolute, relative } from 'node:path';

/** Returns whether `path` is `folder` or is under it. Symbolic links are not resolved. */
export function isInside(folder: string, path: string): boolean {
  const relativePath = relative(folder, path);
  return relativePath !== '..' && !relativePath.startsWith('../') && !isAbsolute(relativePath);
}
