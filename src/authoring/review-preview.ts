// Computes the diffs and the review that a run would start with, without starting one.
import { withTempFolder } from '../base/temp-folder.js';
import type { Review } from '../engine/review.js';
import type { Preset } from '../preset/types.js';
import { Diffs } from '../review/diff/diffs.js';
import { type DiffContext, isReview } from '../review/diff-placeholders.js';
import { openReview } from '../review/open-review.js';
import { loadSecrets, RunFolder, requireCommit, withWorkspace } from '../run/index.js';

interface PreviewInput {
  preset: Preset;
  task: string;
  cwd: string;
  warn(text: string): void;
}

/** Calls `action` with the diffs that a run started now would see. Their temporary folder is removed afterwards. */
export function withDiffs<T>(
  { preset, task, cwd, warn }: PreviewInput,
  action: (context: DiffContext, folder: string) => Promise<T>,
): Promise<T> {
  return withWorkspace(new RunFolder(cwd, 'RUN'), { preset }, warn, async (workspace) => {
    const { checkout, secrets } = workspace;
    await loadSecrets(workspace, { preset, task }, process.env);
    return withTempFolder((folder) => {
      const diffs = checkout && new Diffs(checkout, folder, secrets);
      return action({ checkout, diffs, env: process.env, state: { preset, task }, warn }, folder);
    });
  });
}

/**
 * Returns what a run started now would review, and throws any error that the run would throw. `ref` is the value of
 * `--base`.
 */
export async function previewReview({
  ref,
  worktree,
  ...preview
}: PreviewInput & { ref?: string; worktree: boolean }): Promise<Review | undefined> {
  if (ref === undefined && !worktree && !isReview(preview)) return undefined;
  return withDiffs(preview, async (context) => {
    let currentTree: string | undefined;
    if (worktree) {
      // A new worktree would contain only the last commit, without uncommitted changes.
      const git = await requireCommit(context.checkout?.git);
      currentTree = await git.resolve('HEAD^{tree}');
    }
    return (await openReview({ ...context, currentTree }, ref)).read?.review;
  });
}
