// What a new run settles before it writes anything. `--dry-run` shows the same.
import { missingAgents } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { defined } from '../../base/json.js';
import { Git } from '../../git/git.js';
import { overridesIn } from '../../preset/overrides.js';
import { checkPublishing } from '../../publish/prepare.js';
import { missingWritable } from '../../sandbox/policy/listed-paths.js';
import { newRunId } from '../store/folder.js';
import { hasWorkers, requireTrackedAgents, venvWarning } from '../workspace/setup.js';
import { assumeCommittedAgents } from './job-agents.js';
import {
  agentWarnings,
  checkBaseline,
  checkPlaceholders,
  configure,
  findVerify,
  machineOf,
  requireAgents,
} from './prepare.js';
import type { RunOptions, Settled } from './start.js';
import { NoTask, readPlan, taskOf } from './task.js';

interface Purpose {
  settled?: Settled;
  /** What the user could still supply is only a warning. */
  dryRun?: true;
  /** Another machine will run it, with its own agents and its own identity in git. */
  elsewhere?: boolean;
}

/** Throws if the run cannot be made as asked. `written` is the preset before any flag. */
export async function prepareRun(options: RunOptions, { settled = {}, dryRun, elsewhere }: Purpose) {
  const warnings: string[] = [];
  const warn = (text: string) => void warnings.push(text);
  async function needed<T>(find: () => T | Promise<T>, kind = HatsError): Promise<T | undefined> {
    try {
      return await find();
    } catch (error) {
      if (dryRun && error instanceof kind) return warn(error.message);
      throw error;
    }
  }

  if (!options.preset?.loop)
    throw new HatsError('The option "preset" is no preset. Give it what loadPreset() returns.');
  const machine = machineOf(options);
  const planned = options.plan === undefined ? undefined : await readPlan(options.preset, options.plan, machine.cwd);
  warnings.push(...(planned?.warnings ?? []));
  const commit = options.commit || options.pr || undefined;
  const overrides = { ...defined({ verify: planned?.verify, commit }), ...overridesIn(options) };
  const written = planned?.preset ?? options.preset;
  const preset = configure(written, overrides, machine, options.agent !== undefined);
  const found = await needed(() => taskOf(preset, options, machine, { fallback: planned?.task, warn }), NoTask);
  const { closes, ...task }: NonNullable<typeof found> = found ?? { task: '' };
  checkPlaceholders(preset, task.task);
  const verify =
    preset.loop.verify ?? settled.verify ?? (await needed(() => findVerify(preset, task.task, machine.cwd)));
  if (elsewhere)
    for (const text of missingAgents(preset, machine)) warn(`A worker needs what this machine lacks. ${text}`);
  else if (!options.agent) {
    await needed(() => requireAgents(settled.job === undefined ? preset : assumeCommittedAgents(preset), machine));
    warnings.push(...(await agentWarnings(preset)));
  }
  warnings.push(...checkBaseline(overrides, verify), ...(elsewhere ? [] : missingWritable(preset, machine)));
  const discarding = preset.hats.find(({ discard }) => discard);
  if (discarding && !(await Git.open(machine.cwd, machine.env)))
    throw new HatsError(`${discarding.key} has "discard", so it needs a git worktree. Run this in a git repository.`);

  const run = settled.run ?? newRunId();
  const newBranch = options.worktree || options.pr ? `hats/${run}` : undefined;
  const branch = settled.branch ?? newBranch;
  if (newBranch) await requireTrackedAgents(preset, machine);
  const wanted = { branch, pullRequest: settled.pullRequest ?? options.pr };
  const publishes = elsewhere ? options.pr || undefined : commit;
  const request = publishes && (await needed(() => checkPublishing(machine, wanted, warn)));
  const venv = (branch || hasWorkers(preset)) && venvWarning(preset, machine.cwd);
  if (venv) warn(venv);
  const setup = {
    run,
    preset,
    overrides,
    ...task,
    ...settled,
    plan: planned?.plan ?? settled.plan,
    verify,
    branch,
    pullRequest: request && { ...request, ...defined({ closes }) },
  };
  return { setup, written, machine, newBranch, warnings };
}
