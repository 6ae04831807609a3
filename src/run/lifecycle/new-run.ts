// Checks the options of a new run and works out its setup, without writing anything. A real run, a dry run and a new job
// all start here, so they agree.
import { findMissingAgents } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { omitUndefined } from '../../base/json.js';
import { Git } from '../../git/git.js';
import { checkPublishing } from '../../publish/prepare.js';
import { describeMissingWritablePaths } from '../../sandbox/policy/listed-paths.js';
import { pickOverrides } from '../options.js';
import { createRunId } from '../store/folder.js';
import { findVenvWarning, requireTrackedAgents, usesStepWorktrees } from '../workspace/setup.js';
import { assumeCommittedAgents } from './job-agents.js';
import {
  checkPlaceholders,
  configurePreset,
  findVerify,
  listAgentWarnings,
  listBaselineWarnings,
  requireAgents,
  resolveMachine,
} from './prepare.js';
import type { InheritedSetup, RunOptions } from './start.js';
import { type NewTask, NoTaskError, readPlan, resolveNewTask } from './task.js';

interface PrepareMode {
  inherited?: InheritedSetup;
  /** Turns an error about something that the user could still supply, such as the task, into a warning. */
  dryRun?: true;
  /** Another machine will do the run, with its own agents and its own git identity. */
  elsewhere?: boolean;
}

/** Throws if the run cannot start with these options. In the result, `written` is the preset without the overrides. */
export async function prepareRun(options: RunOptions, { inherited = {}, dryRun, elsewhere }: PrepareMode) {
  const warnings: string[] = [];
  const warn = (text: string) => void warnings.push(text);
  async function tolerateInDryRun<T>(action: () => T | Promise<T>, errorClass = HatsError): Promise<T | undefined> {
    try {
      return await action();
    } catch (error) {
      if (!dryRun || !(error instanceof errorClass)) throw error;
      warn(error.message);
      return undefined;
    }
  }

  if (!options.preset) throw new HatsError('The option "preset" is missing. Give it what loadPreset() returns.');
  const machine = resolveMachine(options);
  const planned = options.plan === undefined ? undefined : await readPlan(options.preset, options.plan, machine.cwd);
  warnings.push(...(planned?.warnings ?? []));
  // False becomes undefined, so that the run stores no override for it.
  const commit = options.commit || options.pr || undefined;
  const overrides = { ...omitUndefined({ verify: planned?.verify }), ...pickOverrides({ ...options, commit }, 'run') };
  const written = planned?.preset ?? options.preset;
  const preset = configurePreset(written, overrides, machine, options.agent !== undefined);

  const resolveTask = () => resolveNewTask(preset, options, machine, { fallback: planned?.task, warn });
  const { closes, ...taskFields }: NewTask = (await tolerateInDryRun(resolveTask, NoTaskError)) ?? { task: '' };
  const { task } = taskFields;
  checkPlaceholders(preset, task);
  const verify =
    preset.loop.verify ?? inherited.verify ?? (await tolerateInDryRun(() => findVerify(preset, task, machine.cwd)));

  if (elsewhere) {
    for (const text of findMissingAgents(preset, machine)) warn(`A worker needs what this machine lacks. ${text}`);
  } else if (!options.agent) {
    const presetToCheck = inherited.job === undefined ? preset : assumeCommittedAgents(preset);
    await tolerateInDryRun(() => requireAgents(presetToCheck, machine));
    warnings.push(...(await listAgentWarnings(preset)));
  }
  warnings.push(...listBaselineWarnings(overrides, verify));
  if (!elsewhere) warnings.push(...describeMissingWritablePaths(preset, machine));
  const discardingHat = preset.hats.find(({ discard }) => discard);
  if (discardingHat && !(await Git.open(machine.cwd, machine.env)))
    throw new HatsError(
      `${discardingHat.key} has "discard", so it needs a git worktree. Run this in a git repository.`,
    );

  const run = inherited.run ?? createRunId();
  const newBranch = options.worktree || options.pr ? `hats/${run}` : undefined;
  const branch = inherited.branch ?? newBranch;
  if (newBranch) await requireTrackedAgents(preset, machine);

  // This machine's git identity says nothing about another machine's, but a pull request still needs its remote.
  const mustCheckPublishing = elsewhere ? options.pr : commit;
  const publishing = { branch, pullRequest: inherited.pullRequest ?? options.pr };
  const pullRequest = mustCheckPublishing
    ? await tolerateInDryRun(() => checkPublishing(machine, publishing, warn))
    : undefined;
  if (branch || usesStepWorktrees(preset)) {
    const warning = findVenvWarning(preset, machine.cwd);
    if (warning) warn(warning);
  }

  const setup = {
    run,
    preset,
    overrides,
    ...taskFields,
    ...inherited,
    plan: planned?.plan ?? inherited.plan,
    verify,
    branch,
    pullRequest: pullRequest && { ...pullRequest, ...omitUndefined({ closes }) },
  };
  return { setup, written, machine, newBranch, warnings };
}
