import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { findSubmoduleWork, saveSubmoduleWork } from '../../git/worktrees/submodules.js';
import { discards } from '../../preset/agents.js';
import type { RunContext } from '../actions/context.js';
import { moveOutOfWorktree } from './remove.js';

/**
 * Notes the state of the submodules before a step. The returned function gives a notice for each one that the step
 * changed, since a check sees such work and no commit or landing has it. Work in a worktree is also saved.
 */
export async function watchSubmodules(run: RunContext, step: Step, checkout: Checkout | undefined) {
  const { preset, branch, overrides, head } = run.state;
  const isInWorktree = branch !== undefined || step.worktree === true;
  if (!checkout || !(isInWorktree || overrides.commit) || discards(preset, step.hat)) return async () => {};
  const { git } = checkout;
  const search = { base: head?.commit, trustsAgent: !preset.sandbox };
  const findWork = async () => (existsSync(join(git.top, '.gitmodules')) ? findSubmoduleWork(git, search) : []);
  const before = new Map((await findWork()).map(({ path, fingerprint }) => [path, fingerprint]));

  return async () => {
    for (const work of await findWork()) {
      if (before.get(work.path) === work.fingerprint) continue;
      const home = isInWorktree && (await Git.open(run.folder.home, run.env));
      const saved = home && (await saveSubmoduleWork(work, home, run.state.run));
      const folder = step.worktree && !saved ? moveOutOfWorktree(run.place, step.step, git.top, work.path) : undefined;
      const where = saved
        ? `It is saved as ${saved.ref} in ${saved.repository}.`
        : `It is in ${folder ?? join(git.top, work.path)}.`;
      run.notice(
        'submodule-work',
        `The submodule ${work.path} has work that none of its remotes has, and that merging this run does not bring. ${where} Commit and push it in the submodule.`,
      );
    }
  };
}
