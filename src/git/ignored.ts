import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readIfPresent, Spool } from '../base/files.js';
import { fields, type Git } from './git.js';

/** Whether the working directory is a folder that git ignores, so that no snapshot would hold a file of it. */
export async function ignoresWorkingDirectory(git: Git): Promise<boolean> {
  if (git.prefix === '') return false;
  const input = `./${git.prefix}\0`;
  return (await git.run(['check-ignore', '-z', '--stdin'], { input, allow: [1, 128] })) !== '';
}

/** The paths in `tree` that the .gitignore files of `commit` ignore. That it lacks them does not mean that they are new. */
export async function ignoredAt(git: Git, commit: string, tree: string): Promise<string[]> {
  const rules = git.over(mkdtempSync(join(tmpdir(), 'hats-')));
  const index = join(rules.top, 'index');
  try {
    await rules.run(['read-tree', commit], { index });
    const input = await rules.run(['ls-files', '-z', '--', ':(glob)**/.gitignore'], { index });
    await rules.run(['checkout-index', '-z', '--stdin'], { index, input });
    await rules.run(['read-tree', tree], { index });
    return fields(await rules.run(['ls-files', '-z', '--cached', '--ignored', '--exclude-standard'], { index }));
  } finally {
    rmSync(rules.top, { recursive: true, force: true });
  }
}

/** Keeps files of hats's own from `git add -A`, in every worktree of the repository. `paths` are as git lists them. */
export function excludeFromGit({ commonDir }: Git, paths: string[]): void {
  const file = join(commonDir, 'info/exclude');
  const present = (readIfPresent(file)?.toString() ?? '').split(/\r?\n/);
  const missing = paths
    .map((path) => `/${path.replace(/[\\*?[ ]/g, '\\$&')}`)
    .filter((rule) => !present.includes(rule));
  try {
    if (missing.length > 0) Spool.append(file, `\n# hats\n${missing.join('\n')}\n`);
  } catch {
    // Where hats cannot write the git folder, no agent can commit either.
  }
}
