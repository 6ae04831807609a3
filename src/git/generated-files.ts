// Decides which changed files are left out of the diff that a reviewer sees, such as lock files and minified code.
import { KB } from '../base/limits.js';

interface DiffedFile {
  path: string;
  kind: string;
  /** This is undefined for a binary file. */
  lines?: { added: number; removed: number };
  onlyRenamed: boolean;
  /** `start` and `end` are the byte offsets of the file's part of the patch. */
  start: number;
  end: number;
}

const LOCK_FILES = new Set(
  `package-lock.json npm-shrinkwrap.json yarn.lock pnpm-lock.yaml bun.lock bun.lockb deno.lock Cargo.lock go.sum
  go.work.sum poetry.lock uv.lock pdm.lock pixi.lock Pipfile.lock conda-lock.yml Gemfile.lock composer.lock mix.lock
  pubspec.lock Podfile.lock Package.resolved packages.lock.json gradle.lockfile flake.lock .terraform.lock.hcl`.split(
    /\s+/,
  ),
);

export const isLockFile = (path: string) => LOCK_FILES.has(path.slice(path.lastIndexOf('/') + 1));

/**
 * These git attributes make source files diff as text. Git treats any file with a zero byte as binary, so one such byte
 * in a comment would otherwise hide a file from the review.
 */
export const SOURCE_ATTRIBUTES =
  'c cc cjs cpp cs css go h html java js json jsx kt md mjs php ps1 py rb rs sh sql swift toml ts tsx txt yaml yml'
    .split(' ')
    .map((extension) => `*.${extension} diff\n`)
    .join('');

const LONG_LINE = 1000;

/** Judges by the file's name, or by the length of its changed lines. `readPatch` returns the start of its patch. */
function isMinified({ path, kind, lines, start, end }: DiffedFile, readPatch: (bytes: number) => string): boolean {
  if (/[.-]min\.(js|mjs|css)$|\.(js|mjs|css)\.map$/.test(path)) return true;
  if (!lines || !/\.(js|mjs|cjs|css)$/.test(path)) return false;
  const averageLineLength = (end - start) / (lines.added + lines.removed + 1);
  if (averageLineLength < LONG_LINE) return false;
  // One long line put into an ordinary file does not make it minified, so an existing file must have had one before.
  const longRemovedLine = new RegExp(`^-.{${LONG_LINE}}`, 'm');
  return kind === 'added' || longRemovedLine.test(readPatch(64 * KB));
}

/** Returns the reason to leave a changed file out of a review, or undefined if the file should be shown. */
export function findOmissionReason(file: DiffedFile, generated: boolean, readPatch: (bytes: number) => string) {
  if (file.onlyRenamed) return 'renamed, with no other change';
  if (isLockFile(file.path)) return 'lock file';
  if (generated) return 'generated';
  if (!file.lines) return 'binary';
  return isMinified(file, readPatch) ? 'minified' : undefined;
}
