import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { LIMITS } from '../../base/limits.js';
import type { FindPlace } from '../../report/review-result.js';

function repositoryOf(cwd: string): string {
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(join(folder, '.git'))) return folder;
  return cwd;
}

/** Looks a finding's file up in the repository. An agent may name it from there, from `cwd`, or as a diff does. */
export function placesIn(cwd: string): FindPlace {
  const top = repositoryOf(cwd);
  const read = (path: string) => {
    try {
      const file = relative(realpathSync(top), realpathSync(path));
      const stat = statSync(path);
      if (file.startsWith('../') || !stat.isFile() || stat.size > LIMITS.untrackedFileBytes) return undefined;
      const text = readFileSync(path, 'latin1');
      return { file, lines: text === '' ? [] : text.replace(/\n$/, '').split('\n') };
    } catch {
      return undefined;
    }
  };
  return (named) => {
    const spellings = [named, named.normalize('NFC'), named.normalize('NFD'), named.replace(/^[ab]\//, '')];
    for (const path of spellings.flatMap((spelling) => [resolve(top, spelling), resolve(cwd, spelling)])) {
      const found = read(path);
      if (found) return found;
    }
    return undefined;
  };
}
