// Reads and extends the rules by which git ignores files.

import { dirname, join } from 'node:path';
import { FileAppender, readIfPresent } from '../base/files.js';
import { type Git, splitNulFields } from './git.js';
import { withScratchIndex } from './scratch-index.js';

/** Returns whether git ignores the working directory. If it does, no snapshot would contain any of its files. */
export async function isWorkingDirectoryIgnored(git: Git): Promise<boolean> {
  if (git.prefix === '') return false;
  const input = `./${git.prefix}\0`;
  return (await git.run(['check-ignore', '-z', '--stdin'], { input, allowedExitCodes: [1, 128] })) !== '';
}

/**
 * Lists the paths in `tree` that the .gitignore files of `commit` ignore. Such a file may have existed at the time of
 * the commit, so its absence from the commit does not mean that it is new.
 */
export function listIgnoredByCommit(git: Git, commit: string, tree: string): Promise<string[]> {
  return withScratchIndex(async (index) => {
    // The index's folder serves as a work tree that contains only the commit's .gitignore files.
    const rules = git.withWorkTree(dirname(index));
    await rules.run(['read-tree', commit], { index });
    const input = await rules.run(['ls-files', '-z', '--', ':(glob)**/.gitignore'], { index });
    await rules.run(['checkout-index', '-z', '--stdin'], { index, input });
    await rules.run(['read-tree', tree], { index });
    return splitNulFields(
      await rules.run(['ls-files', '-z', '--cached', '--ignored', '--exclude-standard'], { index }),
    );
  });
}

/** Hides hats's own files from `git add -A`, in every worktree. `paths` are relative to the repository's root. */
export function excludeFromGit({ commonDir }: Git, paths: string[]): void {
  const file = join(commonDir, 'info/exclude');
  const existingRules = (readIfPresent(file)?.toString() ?? '').split(/\r?\n/);
  const missingRules = paths
    .map((path) => `/${path.replace(/[\\*?[ ]/g, '\\$&')}`)
    .filter((rule) => !existingRules.includes(rule));
  try {
    if (missingRules.length > 0) FileAppender.append(file, `\n# hats\n${missingRules.join('\n')}\n`);
  } catch {
    // If hats cannot write to the git folder, no agent can commit either.
  }
}
