import { escapeRegExp } from '../../base/text.js';
import type { State } from '../../engine/state.js';
import type { RunFolder } from '../../run/index.js';
import { findWorktreePlace } from '../../run/index.js';

/** Returns a function that makes the paths in a text relative to the project or to one of the run's worktrees. */
export function createPathShortener(folder: RunFolder, state: State): (text: string) => string {
  // Once a run's worktrees are gone, only its journal knows where they were.
  const { runWorktree, stepsFolder } = findWorktreePlace(folder, {}, process.env);
  // A step's worktree is `steps/NUMBER`, and the run's is `hats-ID`.
  const roots = [
    state.worktrees !== undefined && String.raw`${escapeRegExp(state.worktrees)}/(?:steps/\d+|hats-[\w-]+)`,
    String.raw`${escapeRegExp(stepsFolder)}/\d+`,
    escapeRegExp(runWorktree),
    escapeRegExp(folder.home),
  ];
  // A root must be a whole path: `/a/app` does not match within `/x/a/app` or `/a/app2`.
  const atPathStart = String.raw`(?<![\w./-])`;
  const slashBeforeName = String.raw`(/)(?=[\w.@-])`;
  const atNameEnd = String.raw`(?![\w.-])`;
  const root = new RegExp(
    `${atPathStart}(?:${roots.filter(Boolean).join('|')})(?:${slashBeforeName}|${atNameEnd})`,
    'g',
  );
  // A root is removed if a path follows it, and becomes `.` if it stands alone.
  return (text) => text.replace(root, (_, slash?: string) => (slash ? '' : '.'));
}
