import { existsSync, rmSync } from 'node:fs';
import { noteProtected } from '../../checks/protect.js';
import { holdStash, readHead } from '../../checks/watch/watch-repository.js';
import { begin } from '../../engine/engine.js';
import type { Fact, RunSetup } from '../../engine/records.js';
import type { Overrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { stagedIn } from '../../publish/committable.js';
import { openReview } from '../../review/open-review.js';
import type { LocalRun } from '../client/handle.js';
import { RunFolder } from '../store/folder.js';
import { keepOwnFiles } from '../store/own-files.js';
import { abandonBranch } from '../workspace/branch.js';
import { newPlace, placeOf } from '../workspace/place.js';
import type { Hooks } from './launch.js';
import { type LaunchOptions, launch } from './launch.js';
import { prepareRun } from './new-run.js';
import { withoutSecrets } from './prepare.js';
import type { TaskOptions } from './task.js';

export interface RunOptions extends LaunchOptions, TaskOptions, Overrides {
  preset: Preset;
  /** The number or URL of an issue on GitHub, which is the task. */
  issue?: string;
  /** A Markdown file whose open tasks each become a `starting_event`. */
  plan?: string;
  /** Puts the whole run on a branch of its own, so that others can run beside it. */
  worktree?: boolean;
  /** `{{ diff }}` shows all that has changed since the branch left this ref. */
  base?: string;
  /** Pushes the branch and opens a pull request. It implies `worktree` and `commit`. */
  pr?: boolean;
}

/** What was settled before the run: by the one that it revises, or by its job. */
export type Settled = Pick<
  RunSetup,
  'title' | 'quoted' | 'branch' | 'pullRequest' | 'revises' | 'verify' | 'plan' | 'job'
> & { run?: string };

/** Throws, before any agent starts, if the run cannot be made as asked. */
export async function startRun(options: RunOptions, settled: Settled = {}, hooks: Hooks = {}): Promise<LocalRun> {
  const { machine, newBranch, warnings, ...prepared } = await prepareRun(options, { settled });
  const setup = { ...prepared.setup, worktrees: newPlace(prepared.setup.run, machine.env) };
  const { preset, task, branch, overrides } = setup;
  const folder = new RunFolder(machine.cwd, setup.run);
  const started = launch(folder, options, {
    ...setup,
    ...hooks,
    resuming: false,
    async open(store, workspace, emitter) {
      const { checkout } = workspace;
      for (const warning of [...warnings, ...(checkout ? [] : outsideGit(preset))]) emitter.warn(warning);
      if (settled.job === undefined) keepOwnFiles(folder, preset, emitter.warn);
      // If this fails, the first checkpoint says why. But a run that commits could not tell its work from the user's.
      const baseTree = await checkout
        ?.snapshot()
        .catch((error) => (overrides.commit ? Promise.reject(error) : undefined));
      const context = { ...workspace, env: machine.env, warn: emitter.warn, state: { preset, task } };
      const { base, read } = await openReview(context, options.base);
      const protectedFiles = await noteProtected(workspace, { preset, baseTree }, emitter.warn);
      const head = checkout && (await readHead(checkout.git));
      await checkout?.pins?.pinExisting([head?.commit, base?.commit, setup.revises?.commit, setup.revises?.baseTree]);
      if (checkout && head) await holdStash(checkout.git, folder.id, head);
      const staged = overrides.commit && checkout ? await stagedIn(checkout.git) : undefined;
      const { masker } = workspace.secrets;
      const { title, quoted } = masker.json(setup);
      const plan = setup.plan && { ...setup.plan, tasks: masker.json(setup.plan.tasks) };
      const masked = { ...setup, preset: withoutSecrets(preset), title, quoted, plan };
      const known: Fact[] = [...emitter.warnings, ...(read ? [{ type: 'diff.finished', ...read } as const] : [])];
      const { state, records } = begin(
        { ...masked, git: !!checkout, baseTree, base, head, staged, protectedFiles },
        Date.now(),
        masker.json(known),
      );
      store.append(records);
      return { state, records };
    },
  });
  return started.catch(async (error) => {
    if (existsSync(folder.journal)) throw error;
    if (branch) await abandonBranch({ folder, place: placeOf(folder, setup, machine.env) }, newBranch, machine.env);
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
