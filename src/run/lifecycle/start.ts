// Starts a new run: prepares it, records the state of the repository at its start, and writes its first records.
import { existsSync, rmSync } from 'node:fs';
import { hashProtectedFiles } from '../../checks/protect.js';
import { protectStashEntries, readHead } from '../../checks/watch/watch-repository.js';
import { beginRun } from '../../engine/engine.js';
import type { Fact, RunSetup } from '../../engine/records.js';
import type { Preset } from '../../preset/types.js';
import { listStagedPaths } from '../../publish/committable.js';
import { openReview } from '../../review/open-review.js';
import type { LocalRun } from '../client/handle.js';
import type { RunSettings } from '../options.js';
import { RunFolder } from '../store/folder.js';
import { copyPresetFiles } from '../store/own-files.js';
import { abandonBranch } from '../workspace/branch.js';
import { findWorktreePlace, getNewPlacePath } from '../workspace/place.js';
import { listIgnoredOptions, OPTIONS_OF_RUN } from './check-options.js';
import { type Hooks, type LaunchOptions, launch } from './launch.js';
import { prepareRun } from './new-run.js';
import { withoutSecrets } from './prepare.js';

export interface RunOptions extends LaunchOptions, RunSettings {
  /** The value that `loadPreset` returns. */
  preset: Preset;
}

/** The parts of a run's setup that it inherits from the run that it revises, or from its job. */
export type InheritedSetup = Pick<
  RunSetup,
  'title' | 'quoted' | 'branch' | 'pullRequest' | 'revises' | 'verify' | 'plan' | 'job'
> & { run?: string };

/** Throws, before any agent starts, if the run cannot be started with these options. */
export async function startRun(
  options: RunOptions,
  inherited: InheritedSetup = {},
  hooks: Hooks = {},
): Promise<LocalRun> {
  const { machine, newBranch, ...prepared } = await prepareRun(options, { inherited });
  const warnings = [...listIgnoredOptions(options, OPTIONS_OF_RUN), ...prepared.warnings];
  const setup = { ...prepared.setup, worktrees: getNewPlacePath(prepared.setup.run, machine.env) };
  const { preset, task, branch, overrides } = setup;
  const folder = new RunFolder(machine.cwd, setup.run);

  const launching = launch(folder, options, {
    ...setup,
    ...hooks,
    resuming: false,
    async open(store, workspace, startup) {
      const { checkout } = workspace;
      if (!checkout) warnings.push(...listWarningsOutsideGit(preset));
      for (const warning of warnings) startup.warn(warning);
      // A job copied the preset's files when it was added.
      if (inherited.job === undefined) copyPresetFiles(folder, preset, startup.warn);

      const baseTree = await checkout?.snapshot().catch((error) => {
        // Without this snapshot, a run that commits could not tell its work from the user's.
        if (overrides.commit) throw error;
        // Any other run can continue, and its first checkpoint reports the cause.
        return undefined;
      });
      const context = { ...workspace, env: machine.env, warn: startup.warn, state: { preset, task } };
      const { base, read: reviewedDiff } = await openReview(context, options.base);
      const protectedFiles = await hashProtectedFiles(workspace, { preset, baseTree }, startup.warn);
      const head = checkout && (await readHead(checkout.git));
      await checkout?.pins?.pinExisting([head?.commit, base?.commit, setup.revises?.commit, setup.revises?.baseTree]);
      if (checkout && head) await protectStashEntries(checkout.git, folder.id, head);
      const staged = overrides.commit && checkout ? await listStagedPaths(checkout.git) : undefined;

      const { masker } = workspace.secrets;
      const { title, quoted } = masker.maskJson(setup);
      const plan = setup.plan && { ...setup.plan, tasks: masker.maskJson(setup.plan.tasks) };
      const maskedSetup = { ...setup, preset: withoutSecrets(preset), title, quoted, plan };
      const firstFacts: Fact[] = [...startup.warnings];
      if (reviewedDiff) firstFacts.push({ type: 'diff.finished', ...reviewedDiff });
      const { state, records } = beginRun(
        { ...maskedSetup, git: checkout !== undefined, baseTree, base, head, staged, protectedFiles },
        Date.now(),
        masker.maskJson(firstFacts),
      );
      store.append(records);
      return { state, records };
    },
  });

  return launching.catch(async (error) => {
    // A run that has a journal can be resumed. One without must leave no branch or diffs behind.
    if (existsSync(folder.journal)) throw error;
    if (branch)
      await abandonBranch({ folder, place: findWorktreePlace(folder, setup, machine.env) }, newBranch, machine.env);
    rmSync(folder.file('diffs'), { recursive: true, force: true });
    throw error;
  });
}

function listWarningsOutsideGit({ loop, hats }: Preset): string[] {
  const consequences: string[] = [];
  if (loop.checkpointInterval > 0) consequences.push('checkpoints save only the scratchpad');
  if (hats.some(({ concurrency }) => concurrency > 1)) consequences.push('hats that may edit run one at a time');
  if (consequences.length === 0) return [];
  return [`This is not a git repository (or git ignores this folder), so ${consequences.join(', and ')}.`];
}
