// Work that git ignores by mistake, as src/lib/ under the rule `lib`. A check in the worktree sees it, and no commit does.
import { existsSync } from 'node:fs';
import { join, parse } from 'node:path';
import { isInside } from '../../base/paths.js';
import type { Checkout } from '../checkout.js';
import { isLockFile } from '../generated-files.js';
import { fields } from '../git.js';
import { untracked } from './ignored-files.js';

const MADE_BY_TOOLS = /(^|\/)(node_modules|__pycache__|venv|\.[^/]*)(\/|$)|\.(log|o|pyc)$/;
const MOST_SEARCHES = 50;

/** A line that has the name in a path or an import. Git reads this as a POSIX pattern. */
function mentionOf(path: string): string {
  const name = parse(path).name.replace(/[\\^$.*+?()[{|]/g, '\\$&');
  const edge = '[^[:alnum:]_-]';
  const imports = '^[[:space:]]*(from|import|(pub )?mod)';
  return `(/|${imports}(.*${edge})?)${name}(${edge}|$)|(^|${edge})${name}/`;
}

/**
 * The ignored paths of a worktree that the user's checkout at `home` lacks, and that a line changed since `base`
 * names. Build output is left out that way: the user has it too, or the work does not speak of it.
 */
export async function ignoredWork(worktree: Checkout, home: string, base: string): Promise<string[]> {
  const { git } = worktree;
  const made = (await untracked(git, '--ignored', '--exclude-standard')).filter(
    (path) =>
      !MADE_BY_TOOLS.test(path) &&
      !existsSync(join(home, path)) &&
      !worktree.never.some((other) => isInside(other, path)),
  );
  if (made.length === 0) return [];
  const [tree, named] = [await worktree.snapshot(), [] as string[]];
  const isWork = (file: string) =>
    !worktree.scratchpads.includes(file) && !isLockFile(file) && !/(^|\/)\.\w*ignore$/.test(file);
  for (const path of made.slice(0, MOST_SEARCHES)) {
    const files = await git.run(['diff-tree', '-r', '-z', '--name-only', `-G${mentionOf(path)}`, base, tree]);
    if (fields(files).some(isWork) && !named.some((other) => isInside(other, path))) named.push(path);
  }
  return named;
}
