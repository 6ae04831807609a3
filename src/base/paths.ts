import { isAbsolute, relative } from 'node:path';

/** Whether `path` is `folder`, or lies under it. Neither is followed through links. */
export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith('../') && !isAbsolute(way);
}
