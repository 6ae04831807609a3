import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { KB, LIMITS } from '../base/limits.js';
import type { Files } from './review-result.js';

function repositoryOf(cwd: string): string {
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(join(folder, '.git'))) return folder;
  return cwd;
}

/** Looks findings' files up in the repository. An agent may name one from there, from `cwd`, or as a diff does. */
export function placesIn(cwd: string): Files {
  const top = repositoryOf(cwd);
  const inside = (path: string) => {
    try {
      const file = relative(realpathSync(top), realpathSync(path));
      const stat = statSync(path);
      return file.startsWith('../') || !stat.isFile() || stat.size > LIMITS.untrackedFileBytes ? undefined : file;
    } catch {
      return undefined;
    }
  };
  return {
    find(named) {
      const spellings = [named, named.normalize('NFC'), named.normalize('NFD'), named.replace(/^[ab]\//, '')];
      for (const path of spellings.flatMap((spelling) => [resolve(top, spelling), resolve(cwd, spelling)])) {
        const file = inside(path);
        if (file) return file;
      }
      return undefined;
    },
    read: (file, wanted) => linesOf(textOf(join(top, file)), wanted),
  };
}

/** A file that cannot be read has no line. */
function textOf(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** Splitting a large file into its lines would take many times its size. */
function linesOf(text: string, wanted: number[]): ReturnType<Files['read']> {
  const code = new Map<number, string>();
  let [lines, start, next] = [0, 0, 0];
  for (const line of wanted.toSorted((a, b) => a - b)) {
    for (; lines < line && next < text.length; lines++) {
      start = next;
      next = text.indexOf('\n', start) + 1 || text.length;
    }
    if (line === 0 || lines < line) continue;
    // A slice would keep the whole file alive.
    const held = Buffer.from(text.slice(start, Math.min(next, start + KB)), 'latin1').toString('latin1');
    code.set(line, held.replace(/\n$/, ''));
  }
  return { lines, code };
}
