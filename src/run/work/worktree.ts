import { join } from 'node:path';
import { HatsError, messageOf } from '../../base/errors.js';
import { KB } from '../../base/limits.js';
import type { RunSetup } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import { COMMAND_TIMEOUT } from '../../preset/gates.js';
import { fixedValues } from '../../preset/placeholders.js';
import { describeExit, type Supervisor } from '../../process/supervisor.js';
import { Checkout } from '../../workspace/git/checkout.js';
import { refsOf } from '../../workspace/git/git.js';
import { addWorktree, checkOut, linkInto, removeWorktrees } from '../../workspace/git/worktrees.js';
import { scratchpadsOf } from '../../workspace/scratchpad.js';
import { runShell, type ShellRequest, type ShellResult } from '../../workspace/shell.js';
import type { Workspace } from '../workspace.js';
import type { FindChanges } from './changes.js';
import { checkoutOf, type RunContext, stepEnvironment } from './context.js';

/** Git trusts a file's time only once the second in which it was written is over. */
const FILES_SETTLE_MS = 1050;

export class SetupFailure extends HatsError {
  constructor({ exit, output }: ShellResult) {
    super(`core.worktree.setup ${describeExit(exit)}.\n${output}`.trim());
  }

  /** For a `catch` that wants this error as a value, and no other. */
  static only(error: unknown): SetupFailure {
    if (error instanceof SetupFailure) return error;
    throw error;
  }
}

/** Runs `core.worktree.setup`, if there is one, in a new worktree. */
export async function setUpWorktree(
  supervisor: Supervisor,
  { preset, verify }: Pick<RunSetup, 'preset' | 'verify'>,
  {
    signal = new AbortController().signal,
    ...where
  }: Pick<ShellRequest, 'cwd' | 'log' | 'env'> & { signal?: AbortSignal },
): Promise<void> {
  const run = preset.core.worktree.setup;
  if (!run) return;
  const values = fixedValues(preset, verify);
  const result = await runShell(supervisor, { ...where, run, values, signal, timeout: COMMAND_TIMEOUT, keep: 2 * KB });
  if (result.exit.cause !== 'exit' || result.exit.code !== 0) throw new SetupFailure(result);
}

const pathOf = ({ folder }: RunContext, step: number) => folder.file('worktrees', String(step));

/** The step's worktree at `commit`, or holding `tree` over it. It keeps nothing that git lacks, so it can be made afresh. */
export async function worktreeAt(run: RunContext, step: Step, commit: string, tree?: string): Promise<Checkout> {
  const { state, supervisor, folder, worktrees } = run;
  if (worktrees.get(step.step)?.isGone) await dropWorktree(run, step.step);
  const known = worktrees.get(step.step);
  const git = known?.git ?? (await addWorktree(checkoutOf(run).git, pathOf(run, step.step), commit));
  if (tree) await checkOut(git, tree);
  const links = linkInto(run.cwd, git.cwd, state.preset.core.worktree.link);
  if (known) return known;

  const worktree = new Checkout(git, {
    index: join(git.gitDir, 'hats-index'),
    scratchpads: scratchpadsOf(state.preset),
    never: links,
    onLeftOut: (path, why) => run.warn(`${path}, made by ${step.hat} in its worktree, will not land: ${why}.`),
  });
  worktrees.set(step.step, worktree);
  const log = folder.stepFile(step.step, 'setup.log');
  await setUpWorktree(supervisor, state, { cwd: git.cwd, log, env: stepEnvironment(run, step), signal: run.signal });
  return worktree;
}

/** Gives a step a copy of the present files. Looking afterwards keeps its work under a ref, whatever came of it. */
export async function beginInWorktree(
  run: RunContext,
  step: Step,
): Promise<{ checkout: Checkout; findChanges: FindChanges }> {
  const { state } = run;
  const checkout = checkoutOf(run);
  const message = (what: string) => `hats: ${what} step ${step.step} (${step.hat})`;
  let tree = await checkout.snapshot();
  const start = await checkout.commit(tree, `hats: the files of run ${state.run}, for its worktrees`);
  const worktree = await worktreeAt(run, step, start);
  let before = start;
  if (state.preset.core.worktree.setup) {
    // What the setup made is not the step's work.
    tree = await worktree.snapshot();
    before = await checkout.git.commit(tree, before, message('the setup of'));
  }
  const warming = setTimeout(() => worktree.warmUp(), FILES_SETTLE_MS).unref();
  const findChanges: FindChanges = async (reply) => {
    clearTimeout(warming);
    const work = await worktree.snapshotOver(tree);
    if (!reply && work === tree) return {};
    // Had the agent committed what the setup made, checking the merged tree out for a gate would remove it.
    if (before !== start) await worktree.git.run(['read-tree', '--reset', start]);
    const after = await checkout.git.commit(work, before, message('the work of'));
    await checkout.git.createRef(`${refsOf(state.run)}/work`, `step-${step.step}`, after);
    return { changed: work !== tree, trees: { before, after } };
  };
  return { checkout: worktree, findChanges };
}

export async function dropWorktree(run: RunContext, step: number): Promise<void> {
  if (run.worktrees.delete(step)) await removeOrWarn(run, pathOf(run, step), run.warn);
}

/** Those that a crash left behind too. */
export function removeStepWorktrees(workspace: Workspace, warn: RunContext['warn']): Promise<void> {
  return removeOrWarn(workspace, workspace.folder.file('worktrees'), warn);
}

/** What cannot be removed, such as a container's files, is no reason to end the run. */
async function removeOrWarn({ checkout }: Workspace, path: string, warn: RunContext['warn']): Promise<void> {
  try {
    if (checkout) await removeWorktrees(checkout.git, path);
  } catch (error) {
    warn(`${path} could not be removed (${messageOf(error)}). Remove it yourself.`);
  }
}
