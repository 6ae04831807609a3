// Finds an agent's work that git ignores by mistake, such as src/lib/ under the rule `lib`. The checks in the worktree
// can see such files and pass, but no commit contains them.
import { existsSync } from 'node:fs';
import { join, parse } from 'node:path';
import { isInside } from '../../base/paths.js';
import type { Checkout } from '../checkout.js';
import { isLockFile } from '../generated-files.js';
import { splitNulFields } from '../git.js';
import { listUntracked } from './ignored-files.js';

/** Matches installed packages, caches, anything hidden, logs and compiled files. */
const MADE_BY_TOOLS = /(^|\/)(node_modules|__pycache__|venv|\.[^/]*)(\/|$)|\.(log|o|pyc)$/;
/** Each search starts git and reads the whole diff, so only this many ignored paths are considered. */
const MAX_SEARCHES = 50;

/** Returns a POSIX pattern, for git, that matches a line which uses the file's name in a path or an import. */
function buildMentionPattern(path: string): string {
  const name = parse(path).name.replace(/[\\^$.*+?()[{|]/g, '\\$&');
  const boundary = '[^[:alnum:]_-]';
  const imports = '^[[:space:]]*(from|import|(pub )?mod)';
  const afterSlashOrImport = `(/|${imports}(.*${boundary})?)${name}(${boundary}|$)`;
  const beforeSlash = `(^|${boundary})${name}/`;
  return `${afterSlashOrImport}|${beforeSlash}`;
}

/**
 * Lists the worktree's ignored paths that are missing from the user's checkout at `userRoot`, and that a line changed
 * since `base` mentions. This leaves out build output, which the user either has too or the changes do not mention.
 */
export async function findIgnoredWork(worktree: Checkout, userRoot: string, base: string): Promise<string[]> {
  const { git } = worktree;
  const candidates = (await listUntracked(git, '--ignored', '--exclude-standard')).filter(
    (path) =>
      !MADE_BY_TOOLS.test(path) &&
      !existsSync(join(userRoot, path)) &&
      !worktree.excludedPaths.some((other) => isInside(other, path)),
  );
  if (candidates.length === 0) return [];
  const tree = await worktree.snapshot();
  const mentioned: string[] = [];
  // A mention in an agent's notes, a lock file or a file such as .gitignore does not show that the code needs the path.
  const isWork = (file: string) =>
    !worktree.scratchpads.includes(file) && !isLockFile(file) && !/(^|\/)\.\w*ignore$/.test(file);
  for (const path of candidates.slice(0, MAX_SEARCHES)) {
    const files = await git.run(['diff-tree', '-r', '-z', '--name-only', `-G${buildMentionPattern(path)}`, base, tree]);
    if (splitNulFields(files).some(isWork) && !mentioned.some((other) => isInside(other, path))) mentioned.push(path);
  }
  return mentioned;
}
