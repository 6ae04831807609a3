// Guesses, in any language, whether a test file loads a given module.

import { posix } from 'node:path';
import { escapeRegExp } from '../../base/text.js';

/** Matches a line that may load a module: it has a keyword for that, or is one name in a list of imports. */
const LOADS_MODULE = /\b(import|from|require|require_relative|include|use|package|mock|patch)\b|^(\w+ )?[\w"./-]+,?$/;

const listImports = (text: string) =>
  text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => LOADS_MODULE.test(line));

/** An import names the file. In Go, and for a file such as index.js, it names the folder. */
function getImportName(path: string): string {
  const { name, dir, ext } = posix.parse(path);
  return ext === '.go' || /^(index|__init__|mod)$/.test(name) ? posix.basename(dir) || name : name;
}

/** Whether `text` loads one of the modules at `paths` with a line that `otherText` does not have. */
export function hasOwnImport(text: string, otherText: string, paths: string[]): boolean {
  const shared = new Set(listImports(otherText));
  const mentions = paths.map((path) => new RegExp(`(?<![\\w-])${escapeRegExp(getImportName(path))}(?![\\w-])`));
  return listImports(text).some((line) => !shared.has(line) && mentions.some((mention) => mention.test(line)));
}
