import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Review } from '../engine/review.js';
import type { Preset } from '../preset/types.js';
import { type DiffContext, isReview } from '../review/changes-shown.js';
import { Diffs } from '../review/diff/diffs.js';
import { openReview } from '../review/open-review.js';
import { loadSecrets, RunFolder, requireCommit, withWorkspace } from '../run/index.js';

interface Preview {
  preset: Preset;
  task: string;
  cwd: string;
  warn(text: string): void;
}

/** Lends `action` the diffs that a run started now would see, and leaves none of them behind. */
export function withDiffs<T>(
  { preset, task, cwd, warn }: Preview,
  action: (context: DiffContext, folder: string) => Promise<T>,
): Promise<T> {
  return withWorkspace(new RunFolder(cwd, 'RUN'), { preset }, warn, async (workspace) => {
    const { checkout, secrets } = workspace;
    await loadSecrets(workspace, { preset, task }, process.env);
    const folder = mkdtempSync(join(tmpdir(), 'hats-'));
    const diffs = checkout && new Diffs(checkout, folder, secrets);
    try {
      return await action({ checkout, diffs, env: process.env, state: { preset, task }, warn }, folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
}

/** What a run started now would review. `ref` is its `--base`. It throws where that run would. */
export async function previewReview({
  ref,
  worktree,
  ...preview
}: Preview & { ref?: string; worktree: boolean }): Promise<Review | undefined> {
  if (ref === undefined && !worktree && !isReview(preview)) return undefined;
  return withDiffs(preview, async (context) => {
    const present = worktree ? await (await requireCommit(context.checkout?.git)).resolve('HEAD^{tree}') : undefined;
    return (await openReview({ ...context, present }, ref)).read?.review;
  });
}
