import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

const MOST_FILES = 20_000;
const SKIPPED = new Set(['.agent', 'node_modules']);

/** Each file's size and time, which is how changes are told outside git. It looks at the first 20,000. */
export function fileStamps(cwd: string): Map<string, string> {
  const stamps = new Map<string, string>();
  const folders = [''];
  for (const folder of folders) {
    if (stamps.size + folders.length > MOST_FILES) break;
    try {
      for (const name of readdirSync(join(cwd, folder))) {
        const stat = SKIPPED.has(name) ? undefined : lstatSync(join(cwd, folder, name), { throwIfNoEntry: false });
        if (stat?.isDirectory()) folders.push(join(folder, name));
        else if (stat) stamps.set(join(folder, name), `${stat.size} ${stat.mtimeMs}`);
      }
    } catch {
      // What hats cannot read, it cannot report on.
    }
  }
  return stamps;
}

export function changedStamps(before: Map<string, string>, after: Map<string, string>): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path));
}
