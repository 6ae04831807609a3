import { HatsError } from '../../base/errors.js';
import { replaceFile } from '../../base/files.js';
import { listSome } from '../../base/text.js';
import { decodeLoosely } from '../../base/text-file.js';
import { recordEditedOutput, recordToolCaches } from '../../checks/watch/check-output.js';
import { examineFinalFiles } from '../../checks/watch/watch-step.js';
import { isToolCache } from '../../engine/checks/check-output.js';
import type { Fact } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import type { Git } from '../../git/git.js';
import { planRestoration } from '../../git/restore.js';
import { type Change, changesBetween, mergeInto, treeWith } from '../../git/trees.js';
import { mergeLines } from '../../memory/merge-lines.js';
import { readScratchpad } from '../../memory/scratchpad.js';
import { lockFilesIn, runSetup, SetupFailure } from '../workspace/setup.js';
import { worktreeOf } from '../workspace/steps.js';
import { checkoutOf, type RunContext } from './context.js';
import { openTasksOf } from './ralph.js';

export function workOf({ step, result }: Step): { before: string; after: string } {
  if (!result?.trees)
    throw new HatsError(`The journal names no commit for the work of step ${step}. Rewind to before it.`);
  return result.trees;
}

/** Runs a merge, and protects the merged tree from gc. */
async function pinMerge(checkout: Checkout, mergeTrees: () => ReturnType<typeof mergeInto>) {
  let conflicts: string[] = [];
  const tree = await checkout.pin(async () => {
    const merged = await mergeTrees();
    conflicts = merged.conflicts;
    return merged.tree;
  });
  return { tree, conflicts };
}

/** Merges a worktree's work with the present files, in git's store alone. Gates then check that tree. */
export async function merge(run: RunContext, step: Step): Promise<Fact> {
  const { state } = run;
  const checkout = checkoutOf(run);
  const { git } = checkout;
  const { before, after } = workOf(step);
  const [onto, all] = await Promise.all([checkout.snapshot(), changesBetween(git, before, after)]);
  for (const { path } of all.filter(({ submodule }) => submodule))
    run.warn(`${path}, changed by ${step.hat} in its worktree, will not land: it is a submodule.`);
  await recordToolCaches(run, all);
  // A scratchpad is merged by its lines, and a link or a copy is only the worktree's even if the agent committed it.
  const borrowed = worktreeOf(run, step.step)?.checkout?.never ?? checkout.listed(state.preset.core.worktree.link);
  const lands = ({ path, kind }: Change) =>
    !checkout.scratchpads.includes(path) &&
    !(isToolCache(path) && state.checkOutput.has(path)) &&
    !(kind === 'added' && borrowed.some((other) => `${path}/`.startsWith(`${other}/`)));
  const { tree: merged, conflicts } = await pinMerge(checkout, async () => {
    const partial = all.every(lands) ? undefined : await treeWith(git, before, all.filter(lands));
    const work = partial ? await git.commit(partial, before, 'hats: the work that may land') : after;
    return mergeInto(git, onto, before, work);
  });
  const notes = all.filter(({ path, kind }) => checkout.scratchpads.includes(path) && kind !== 'deleted');
  const scratchpads = notes.length > 0 ? notes.map(({ path }) => path) : undefined;
  return { type: 'merge.finished', step: step.step, conflicts, onto, merged, scratchpads };
}

/** Writes merged work to the working directory. It is a merge again, so doing it twice, or after half, is harmless. */
export async function land(run: RunContext, step: Step): Promise<Fact> {
  const checkout = checkoutOf(run);
  const { git } = checkout;
  const { onto = '', merged = '', scratchpads = [] } = step.merge ?? {};
  const mergeAgain = (present: string) =>
    pinMerge(checkout, async () => {
      const base = await git.commit(onto, undefined, 'hats: the files at the merge');
      return mergeInto(git, present, base, await git.commit(merged, base, 'hats: the merged work'));
    });
  const { changes, conflicts } = await checkout.write(async (present) => {
    const { tree, conflicts } = present === onto ? { tree: merged, conflicts: [] } : await mergeAgain(present);
    if (conflicts.length > 0) return { changes: [], conflicts };
    const { changes, blocked } = await planRestoration(git, present, tree);
    // A new file gets the line endings that its author gave it.
    const worktree = worktreeOf(run, step.step)?.checkout?.git;
    const writes = changes.map((change) => ({ ...change, model: worktree?.pathOf(change.path) }));
    return { changes: blocked.length > 0 ? [] : writes, conflicts: blocked };
  });
  run.store.repair();
  if (conflicts.length === 0) for (const path of scratchpads) await landScratchpad(git, path, step);
  if (conflicts.length === 0) await recordEditedOutput(run, onto, merged);
  await afterLockFiles(run, step, lockFilesIn(changes));
  const openTasks = openTasksOf(run);
  return {
    type: 'landing.finished',
    step: step.step,
    conflicts,
    files: changes.length,
    openTasks: openTasks.length > 0 ? openTasks : undefined,
    markers: await examineFinalFiles(run, step, step.result?.reply),
  };
}

/** Installed packages do not land. hats installs them in the run's own worktree, and never in the user's checkout. */
async function afterLockFiles(run: RunContext, step: Step, files: string[]): Promise<void> {
  if (files.length === 0) return;
  const { state, cwd, signal } = run;
  const hasSetup = state.preset.core.worktree.setup !== undefined;
  const here = state.branch && hasSetup ? '' : ` The packages installed in ${cwd} do not follow: install them there.`;
  const there = hasSetup
    ? 'core.worktree.setup runs again in each worktree.'
    : 'Set core.worktree.setup to install them in worktrees.';
  run.notice('lock-file-changed', `A landing changed ${listSome(files)}.${here} ${there}`);
  if (!state.branch) return;
  const setup = runSetup(run, state, { cwd, signal, log: run.folder.stepFile(step.step, 'setup.log') });
  const failure = await checkoutOf(run).asOwnWrite(setup).catch(SetupFailure.only);
  if (failure && !signal.aborted) run.notice('setup-failed', failure.message);
}

async function landScratchpad(git: Git, path: string, step: Step): Promise<void> {
  const { before, after } = workOf(step);
  const textAt = async (commit: string) =>
    decodeLoosely(await git.readBytes(['cat-file', 'blob', `${commit}:${path}`], { allow: [128] }));
  const [base, theirs] = await Promise.all([textAt(before), textAt(after)]);
  replaceFile(`${git.top}/${path}`, mergeLines(base, readScratchpad(git.top, path), theirs));
}
