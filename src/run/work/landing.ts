import { HatsError } from '../../base/errors.js';
import { replaceFile } from '../../base/files.js';
import { decodeLoosely } from '../../base/text-file.js';
import type { Fact } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import type { Checkout } from '../../workspace/checkout.js';
import { fromGit, refsOf } from '../../workspace/git.js';
import { mergeLines } from '../../workspace/merge-lines.js';
import { planRestoration } from '../../workspace/restore.js';
import { openTasksIn, readScratchpad } from '../../workspace/scratchpad.js';
import { type Change, changesBetween, mergeTrees, treeWith } from '../../workspace/trees.js';
import { checkoutOf, type RunContext } from './context.js';

function workOf({ step, result }: Step): { before: string; after: string } {
  if (!result?.trees)
    throw new HatsError(`The journal names no commit for the work of step ${step}. Rewind to before it.`);
  return result.trees;
}

/** Merges a worktree's work with the present files, in git's store alone. Gates then check that tree. */
export async function merge(run: RunContext, step: Step): Promise<Fact> {
  const { state, supervisor } = run;
  const checkout = checkoutOf(run);
  const { git } = checkout;
  const { before, after } = workOf(step);
  const [present, all] = await Promise.all([checkout.snapshot(), changesBetween(git, before, after)]);
  // A scratchpad is merged by its lines, and a link is only the worktree's even if the agent committed it.
  const links = checkout.listed(state.preset.core.worktree.link);
  const lands = ({ path, kind }: Change) =>
    !checkout.scratchpads.includes(path) && !(kind === 'added' && links.includes(path));
  const work = all.every(lands)
    ? after
    : await treeWith(git, before, all.filter(lands), `${supervisor.tempDir}/merge-index`);

  const { tree, conflicts, ours: onto } = await mergeTrees(git, before, present, work);
  const merged = await git.commit(tree, onto, `hats: step ${step.step} (${step.hat}), merged`);
  if (conflicts.length === 0) await git.createRef(`${refsOf(state.run)}/work`, `step-${step.step}-merged`, merged);
  return { type: 'merge.finished', step: step.step, conflicts, onto, merged };
}

/** Writes merged work to the working directory. It is a merge again, so doing it twice, or after half, is harmless. */
export async function land(run: RunContext, step: Step): Promise<Fact> {
  const checkout = checkoutOf(run);
  const { git } = checkout;
  const { onto = '', merged = '' } = step.merge ?? {};
  const checked = await git.resolve(`${onto}^{tree}`);
  const { changes, conflicts } = await checkout.write(async (present) => {
    const { tree, conflicts } =
      present === checked ? { tree: merged, conflicts: [] } : await mergeTrees(git, onto, present, merged);
    if (conflicts.length > 0) return { changes: [], conflicts };
    const { changes, blocked } = await planRestoration(git, present, tree);
    return { changes: blocked.length > 0 ? [] : changes, conflicts: blocked };
  });
  if (conflicts.length === 0) await landScratchpads(checkout, workOf(step));
  const openTasks = openTasksIn(run.cwd, run.state.preset);
  return {
    type: 'landing.finished',
    step: step.step,
    conflicts,
    files: changes.length,
    openTasks: openTasks.length > 0 ? openTasks : undefined,
  };
}

async function landScratchpads(
  { git, scratchpads }: Checkout,
  { before, after }: { before: string; after: string },
): Promise<void> {
  const textAt = async (commit: string, path: string) =>
    decodeLoosely(Buffer.from(await git.run(['cat-file', 'blob', `${commit}:${path}`], { allow: [128] }), 'latin1'));
  for (const { path: listed, kind } of await changesBetween(git, before, after)) {
    if (!scratchpads.includes(listed) || kind === 'deleted') continue;
    const path = fromGit(listed);
    const [base, theirs] = await Promise.all([textAt(before, path), textAt(after, path)]);
    replaceFile(`${git.top}/${path}`, mergeLines(base, readScratchpad(git.top, path), theirs));
  }
}
