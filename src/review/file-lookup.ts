// Looks up the files and lines that a review's findings point at. An agent wrote those paths, so they may be anything.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { KB, LIMITS } from '../base/limits.js';
import type { FileLookup } from './review-result.js';

function findRepositoryRoot(cwd: string): string {
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(join(folder, '.git'))) return folder;
  return cwd;
}

/** An agent may name a file from the top of the repository, from `cwd`, or with the `a/` or `b/` of a diff. */
export function createFileLookup(cwd: string): FileLookup {
  const root = findRepositoryRoot(cwd);
  return {
    find(name) {
      // An accented letter has two Unicode forms, and the agent may not have written the one that is on the disk.
      const spellings = [name, name.normalize('NFC'), name.normalize('NFD'), name.replace(/^[ab]\//, '')];
      for (const path of spellings.flatMap((spelling) => [resolve(root, spelling), resolve(cwd, spelling)])) {
        const file = toRepositoryPath(root, path);
        if (file) return file;
      }
      return undefined;
    },
    read: (file, lineNumbers) => extractLines(readOrEmpty(join(root, file)), lineNumbers),
  };
}

/** Returns the path from `root`, or undefined unless it leads to a regular file of usable size in the repository. */
function toRepositoryPath(root: string, path: string): string | undefined {
  try {
    const file = relative(realpathSync(root), realpathSync(path));
    const stat = statSync(path);
    const isUsable = !file.startsWith('../') && stat.isFile() && stat.size <= LIMITS.untrackedFileBytes;
    return isUsable ? file : undefined;
  } catch {
    return undefined;
  }
}

/** A file that cannot be read counts as empty, so a finding in it has no line. */
function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** Returns the first kilobyte of each wanted line. Splitting a large file into lines would take many times its size. */
function extractLines(text: string, lineNumbers: number[]): ReturnType<FileLookup['read']> {
  const code = new Map<number, string>();
  let linesSeen = 0;
  let lineStart = 0;
  let lineEnd = 0;
  for (const lineNumber of lineNumbers.toSorted((a, b) => a - b)) {
    while (linesSeen < lineNumber && lineEnd < text.length) {
      lineStart = lineEnd;
      const newline = text.indexOf('\n', lineStart);
      lineEnd = newline === -1 ? text.length : newline + 1;
      linesSeen++;
    }
    // Line 0 stands for a finding that gives no line.
    if (lineNumber === 0 || linesSeen < lineNumber) continue;
    // The line is copied through a buffer, because a slice of a string keeps the whole string in memory.
    const line = Buffer.from(text.slice(lineStart, Math.min(lineEnd, lineStart + KB)), 'latin1').toString('latin1');
    code.set(lineNumber, line.replace(/\n$/, ''));
  }
  return { lines: linesSeen, code };
}
