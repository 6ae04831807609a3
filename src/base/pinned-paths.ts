// A sandboxed program could replace a file that hats reads with a link to a file that the program may not read.
// Pinning a path records its real location. Until the pin is released, hats reads the path only from that location.
import { closeSync, constants, existsSync, fstatSync, openSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const pins = new Map<string, { realPath: string; holders: number }>();

/** Resolves the links in a path, which need not exist. A broken link or a loop of links resolves to itself. */
export function resolveRealPath(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(resolveRealPath(dirname(path)), basename(path));
}

/** Pins each path to its current real location. Returns those locations by path, and a function that unpins them. */
export function pinPaths(paths: string[]): { places: Map<string, string>; release(): void } {
  const acquired = paths.map((path) => {
    const entry = pins.get(path) ?? { realPath: resolveRealPath(path), holders: 0 };
    entry.holders++;
    pins.set(path, entry);
    return { path, entry };
  });
  return {
    places: new Map(acquired.map(({ path, entry }) => [path, entry.realPath])),
    release() {
      for (const { path, entry } of acquired.splice(0)) {
        entry.holders--;
        if (entry.holders === 0) pins.delete(path);
      }
    },
  };
}

/** Opens a file for reading. If a pinned path now leads elsewhere, or to a pipe, this fails as for a missing file. */
export function openToRead(path: string): number {
  const realPath = pins.get(path)?.realPath;
  if (realPath === undefined) return openSync(path, 'r');
  // The open file is checked instead of the path, because the path could change between a check and the opening.
  // Without O_NONBLOCK, opening a pipe would wait for a writer.
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  if (fstatSync(descriptor).isFile() && readlinkSync(`/proc/self/fd/${descriptor}`) === realPath) return descriptor;
  closeSync(descriptor);
  const error: NodeJS.ErrnoException = new Error(`${path} no longer leads to its file`);
  error.code = 'ENOENT';
  throw error;
}
