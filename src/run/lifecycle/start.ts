import { existsSync, realpathSync, rmSync } from 'node:fs';
import { defined } from '../../base/json.js';
import { begin } from '../../engine/engine.js';
import type { Fact } from '../../engine/records.js';
import { type Overrides, overridesIn } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { noteProtected } from '../checks/protect.js';
import { holdStash, readHead } from '../checks/watch-repository.js';
import { newRunId, RunFolder } from '../folder.js';
import type { LocalRun } from '../handle.js';
import { openReview } from '../review/open-review.js';
import { abandonBranch } from '../worktrees/branch.js';
import { newPlace, placeOf } from '../worktrees/place.js';
import { hasWorkers, venvWarning } from '../worktrees/setup.js';
import { type LaunchOptions, launch } from './launch.js';
import { checkAgents, checkBaseline, checkPlaceholders, configure, findVerify, withoutSecrets } from './prepare.js';
import { findTask, readPlan, type TaskOptions } from './task.js';

export interface RunOptions extends LaunchOptions, TaskOptions, Overrides {
  preset: Preset;
  /** A Markdown file whose open tasks each become a `starting_event`. */
  plan?: string;
  /** Puts the whole run on a branch of its own, so that others can run beside it. */
  worktree?: boolean;
  /** `{{ diff }}` shows all that has changed since the branch left this ref. */
  base?: string;
}

/** Throws, before any agent starts, if the run cannot be made as asked. */
export async function startRun(options: RunOptions): Promise<LocalRun> {
  const machine = { cwd: realpathSync(options.cwd ?? '.'), env: options.env ?? process.env };
  const planned = options.plan === undefined ? undefined : readPlan(options.preset, options.plan, machine.cwd);
  const overrides = { ...defined({ verify: planned?.verify }), ...overridesIn(options) };
  const preset = configure(options.preset, overrides, machine, options.agent !== undefined);
  const task = findTask(preset, options, machine.cwd, planned?.task);
  checkPlaceholders(preset, task.task);
  const verify = findVerify(preset, task.task, machine.cwd);
  const warnings = [...(planned?.warnings ?? []), ...(options.agent ? [] : await checkAgents(preset, machine))];

  warnings.push(...checkBaseline(overrides, verify));

  const folder = new RunFolder(machine.cwd, newRunId());
  const branch = options.worktree ? `hats/${folder.id}` : undefined;
  const worktrees = newPlace(folder.id, machine.env);
  const venv = (branch || hasWorkers(preset)) && venvWarning(preset, machine.cwd);
  if (venv) warnings.push(venv);
  const setup = {
    run: folder.id,
    preset: withoutSecrets(preset),
    overrides,
    ...task,
    plan: planned?.plan,
    verify,
    branch,
    worktrees,
  };
  const started = launch(folder, options, {
    preset,
    branch,
    worktrees,
    verify,
    task: task.task,
    resuming: false,
    async open(store, workspace, emitter) {
      const { checkout } = workspace;
      for (const warning of [...warnings, ...(checkout ? [] : outsideGit(preset))]) emitter.warn(warning);
      // If this fails, so does the first checkpoint, which says why.
      const baseTree = await checkout?.snapshot().catch(() => undefined);
      const context = { ...workspace, env: machine.env, warn: emitter.warn, state: { preset, ...task } };
      const { base, read } = await openReview(context, options.base);
      const protectedFiles = await noteProtected(workspace, { preset, baseTree }, emitter.warn);
      const head = checkout && (await readHead(checkout.git));
      if (checkout && head) await holdStash(checkout.git, folder.id, head);
      const known: Fact[] = [...emitter.warnings, ...(read ? [{ type: 'diff.finished', ...read } as const] : [])];
      const { state, records } = begin(
        { ...setup, git: !!checkout, baseTree, base, head, protectedFiles },
        Date.now(),
        workspace.secrets.masker.json(known),
      );
      store.append(records);
      return { state, records };
    },
  });
  return started.catch(async (error) => {
    if (existsSync(folder.journal)) throw error;
    if (branch) await abandonBranch({ folder, place: placeOf(folder, setup, machine.env) }, branch, machine.env);
    rmSync(folder.file('diffs'), { recursive: true, force: true });
    throw error;
  });
}

function outsideGit({ loop, hats }: Preset): string[] {
  const losses = [
    loop.checkpointInterval > 0 && 'checkpoints save only the scratchpad',
    hats.some(({ concurrency }) => concurrency > 1) && 'hats that may edit run one at a time',
  ].filter(Boolean);
  return losses.length > 0
    ? [`This is not a git repository (or git ignores this folder), so ${losses.join(', and ')}.`]
    : [];
}
