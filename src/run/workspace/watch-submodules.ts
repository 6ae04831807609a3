import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ReportNotice } from '../../engine/notices.js';
import type { State, Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { findSubmoduleWork, saveSubmoduleWork } from '../../git/worktrees/submodules.js';
import { discardsWork } from '../../preset/agents.js';
import { moveOutOfWorktree } from './remove.js';
import type { Workspace } from './workspace.js';

export interface SubmoduleContext extends Pick<Workspace, 'folder' | 'place'> {
  state: Pick<State, 'run' | 'preset' | 'branch' | 'overrides' | 'head'>;
  env: NodeJS.ProcessEnv;
  notice: ReportNotice;
}

type SubmoduleWork = Awaited<ReturnType<typeof findSubmoduleWork>>[number];

/**
 * Records the state of the submodules before a step. Call the returned function after the step: it gives a notice for
 * each submodule that the step changed, because checks see such work but commits and merges do not include it.
 */
export async function watchSubmodules(
  context: SubmoduleContext,
  step: Step,
  checkout: Checkout | undefined,
): Promise<() => Promise<void>> {
  const { preset, branch, overrides, head } = context.state;
  const isInWorktree = branch !== undefined || step.worktree === true;
  if (!checkout || !(isInWorktree || overrides.commit) || discardsWork(preset, step.hat)) return async () => {};
  const { git } = checkout;
  const search = { base: head?.commit, trustsAgent: !preset.sandbox };
  const findWork = async () => (existsSync(join(git.root, '.gitmodules')) ? findSubmoduleWork(git, search) : []);
  const fingerprintsBefore = new Map((await findWork()).map(({ path, fingerprint }) => [path, fingerprint]));

  return async () => {
    for (const work of await findWork()) {
      if (fingerprintsBefore.get(work.path) === work.fingerprint) continue;
      const location = isInWorktree
        ? await rescueFromWorktree(context, step, git, work)
        : `It is in ${join(git.root, work.path)}.`;
      context.notice(
        'submodule-work',
        `The submodule ${work.path} has work that none of its remotes has, and that merging this run does not bring. ${location} Commit and push it in the submodule.`,
      );
    }
  };
}

/** Saves a submodule's work from a worktree that will be reset or removed. Returns a sentence that says where it is. */
async function rescueFromWorktree(
  { folder, place, state, env }: SubmoduleContext,
  step: Step,
  worktree: Git,
  work: SubmoduleWork,
): Promise<string> {
  const userGit = await Git.open(folder.home, env);
  const saved = userGit && (await saveSubmoduleWork(work, userGit, state.run));
  if (saved) return `It is saved as ${saved.ref} in ${saved.repository}.`;
  if (step.worktree) return `It is in ${moveOutOfWorktree(place, step.step, worktree.root, work.path)}.`;
  return `It is in ${join(worktree.root, work.path)}.`;
}
