// Reads and extends the rules by which git ignores files.

import { dirname, join } from 'node:path';
import { FileAppender, readIfPresent } from '../base/files.js';
import { type Git, splitNulFields } from './git.js';
import { withScratchIndex } from './scratch-index.js';

/** Returns whether git ignores the working directory. If it does, no snapshot would contain any of its files. */
export async function isWorkingDirectoryIgnored(git: Git): Promise<boolean> {
  if (git.prefix === '') return false;
  const input = `./${git.prefix}\0`;
  // Git exits with 1 if the path is not ignored, and with 128 if it cannot check the path.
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
  // The leading slash anchors a rule at the root. Wildcards and spaces are escaped, so that it matches only that path.
  const toRule = (path: string) => `/${path.replace(/[\\*?[ ]/g, '\\$&')}`;
  const missingRules = paths.map(toRule).filter((rule) => !existingRules.includes(rule));
  try {
    if (missingRules.length > 0) FileAppender.append(file, `\n# hats\n${missingRules.join('\n')}\n`);
  } catch {
    // The rules only keep these files out of commits. If the git folder is not writable, no agent can commit anyway.
  }
}
