// While a sandboxed program runs, it could turn a file that hats reads into a link to one that it may not read itself.
import { closeSync, constants, existsSync, fstatSync, openSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const pins = new Map<string, { place: string; holders: number }>();

/** Where `path` leads, or would if the file were made. A broken link or a loop must not throw, so it leads to itself. */
export function destinationOf(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(destinationOf(dirname(path)), basename(path));
}

/** Holds each path to where it leads now. Returns those places, by path, and how to let them go. */
export function pin(paths: string[]): { places: Map<string, string>; release(): void } {
  const held = paths.map((path) => {
    const entry = pins.get(path) ?? { place: destinationOf(path), holders: 0 };
    entry.holders++;
    pins.set(path, entry);
    return { path, entry };
  });
  return {
    places: new Map(held.map(({ path, entry }) => [path, entry.place])),
    release() {
      for (const { path, entry } of held.splice(0)) if (--entry.holders === 0) pins.delete(path);
    },
  };
}

/** Opens a file for reading. One that is pinned, and leads elsewhere or to a pipe, is missing. */
export function openToRead(path: string): number {
  const place = pins.get(path)?.place;
  if (place === undefined) return openSync(path, 'r');
  // What was opened is checked, and not the path, which can change in between.
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  if (fstatSync(descriptor).isFile() && readlinkSync(`/proc/self/fd/${descriptor}`) === place) return descriptor;
  closeSync(descriptor);
  throw Object.assign(new Error(`${path} no longer leads to its file`), { code: 'ENOENT' });
}
