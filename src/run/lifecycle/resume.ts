// Resumes a stopped or crashed run from its journal, with any options that the user has changed.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import mitt from 'mitt';
import { isBaselineEnabled } from '../../engine/checks/fold-checks.js';
import { reopenRun } from '../../engine/engine.js';
import type { State } from '../../engine/state.js';
import { checkPreset } from '../../preset/load.js';
import { mergeOverrides, type Overrides } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { checkPublishing } from '../../publish/prepare.js';
import { findRun } from '../client/find.js';
import type { LocalRun } from '../client/handle.js';
import { sendRunRequest } from '../client/requests.js';
import { type OptionNames, pickOverrides, type RunSettings, type TaskOptions } from '../options.js';
import { copyPresetFiles } from '../store/own-files.js';
import type { RunClient } from '../store/storage.js';
import { buildRunResult } from '../views/result.js';
import { getRunStatus } from '../views/status.js';
import { findWorktreePlace } from '../workspace/place.js';
import { listIgnoredOptions, OPTIONS_OF_RESUME } from './check-options.js';
import { withInheritedWork } from './inherited-work.js';
import { assumeCommittedAgents } from './job-agents.js';
import { type Hooks, type LaunchOptions, launch } from './launch.js';
import {
  checkPlaceholders,
  configurePreset,
  findVerify,
  HIDDEN_WEBHOOK,
  listAgentWarnings,
  listBaselineWarnings,
  requireAgents,
  resolveMachine,
  withoutSecrets,
} from './prepare.js';
import { findTask, type Task } from './task.js';

/** An option that is left out keeps the value that the run had. */
export interface ResumeOptions extends LaunchOptions, Pick<RunSettings, keyof RunSettings & OptionNames<'resume'>> {
  /** The id of the run. Default: the latest run. */
  id?: string;
  /** Replaces the run's preset. */
  preset?: Preset;
}

export async function resumeRun(options: ResumeOptions = {}, hooks: Hooks = {}): Promise<LocalRun> {
  const { cwd, env } = resolveMachine(options);
  const client = findRun(cwd, options.id);
  const { folder } = client;
  const machine = { cwd: folder.home, env };
  const before = client.read().state;
  const newOverrides = pickOverrides(options, 'resume');
  // A complete run that still has its worktree may have crashed before it committed, so it is launched again.
  if (before.ended?.outcome === 'complete' && !existsSync(findWorktreePlace(folder, before, env).runWorktree))
    return createCompletedRun(client, { ...before, overrides: mergeOverrides(before.overrides, newOverrides) }, env);

  const overrides = mergeOverrides(dropUndeclaredArgs(before.overrides, options.preset ?? before.preset), newOverrides);
  const hasAgentFunction = options.agent !== undefined;
  // The stored preset already has the stored overrides applied. A new preset needs them all.
  const preset = options.preset
    ? configurePreset(options.preset, overrides, machine, hasAgentFunction)
    : configurePreset(restoreWebhook(before.preset, machine.cwd), newOverrides, machine, hasAgentFunction);
  const taskFile = options.taskFile && resolve(cwd, options.taskFile);
  const newTask = findChangedTask(before, preset, { task: options.task, taskFile }, machine.cwd);
  const { task } = newTask ?? before;
  checkPlaceholders(preset, task);
  // The check that was detected at the start still applies, however agents have changed the project's files since.
  const verify = preset.loop.verify ?? before.verify ?? findVerify(preset, task, machine.cwd);
  const isJob = before.job !== undefined;

  const warnings = [...listIgnoredOptions(options, OPTIONS_OF_RESUME), ...listBaselineWarnings(newOverrides, verify)];
  if (!hasAgentFunction) {
    const presetToCheck = isJob ? assumeCommittedAgents(preset) : preset;
    requireAgents(presetToCheck, machine);
    warnings.push(...(await listAgentWarnings(presetToCheck)));
  }
  if (isBaselineEnabled({ preset, overrides, verify }) && before.lastStep > 0 && before.baseline?.command !== verify)
    warnings.push(
      `The run has no baseline of \`${verify}\`, and its files have changed since it began. That check must simply pass.`,
    );
  if (overrides.commit) await checkPublishing(machine, before, (text) => warnings.push(text));

  return launch(folder, options, {
    preset,
    branch: before.branch,
    worktrees: before.worktrees,
    verify,
    task,
    taskFile: (newTask ?? before).taskFile,
    plan: before.plan,
    head: before.head,
    ended: before.ended,
    ...(isJob ? withInheritedWork(hooks) : hooks),
    resuming: true,
    async open(store, { secrets }, startup) {
      for (const warning of warnings) startup.warn(warning);
      // Read the journal again: until this process held the lease, another one could append to it.
      const state = store.load();
      if (state.ended?.outcome === 'complete') return { state, records: [] };
      const inbox = store.inbox();
      // A pending request to stop was meant for the previous process.
      const messages = inbox.map(({ message }) => message).filter(({ type }) => type !== 'run.stopping');
      if (options.preset) copyPresetFiles(folder, preset, startup.warn);
      const changes = { preset: withoutSecrets(preset), overrides, verify, ...newTask };
      const records = reopenRun(
        state,
        changes,
        secrets.masker.maskJson([...startup.warnings, ...messages]),
        Date.now(),
      );
      store.append(records);
      for (const { remove } of inbox) remove();
      return { state, records };
    },
  });
}

/** Returns a handle whose `done` has already resolved. */
function createCompletedRun(client: RunClient, state: State, env: NodeJS.ProcessEnv): LocalRun {
  return {
    id: client.id,
    preset: { ...state.preset, notify: undefined },
    events: mitt(),
    home: client.folder.home,
    env,
    status: () => getRunStatus(state, false),
    send: (request) => sendRunRequest(client, request),
    done: Promise.resolve(
      buildRunResult(state, { outcome: 'complete', reason: 'The run was complete already.' }, client.folder.home),
    ),
  };
}

/** The run may have been given a value with `--arg` that its edited preset no longer declares. */
function dropUndeclaredArgs(overrides: Overrides, { args }: Preset): Overrides {
  const kept = Object.entries(overrides.args ?? {}).filter(([given]) => args.some(({ name }) => name === given));
  return { ...overrides, args: Object.fromEntries(kept) };
}

/**
 * Returns the run's new task, or undefined if it keeps the old one. The task changes if the user gives one, or if it came
 * from the preset's `prompt` and that has been edited.
 */
function findChangedTask(before: State, preset: Preset, given: TaskOptions, cwd: string): Task | undefined {
  const oldPrompt = before.preset.loop.prompt;
  const newPrompt = preset.loop.prompt;
  const cameFromPrompt = before.taskFile === undefined && before.task === oldPrompt?.trim();
  const isPromptEdited = cameFromPrompt && newPrompt !== undefined && newPrompt !== oldPrompt;
  const isTaskGiven = given.task !== undefined || given.taskFile !== undefined;
  return isTaskGiven || isPromptEdited ? findTask(preset, given, cwd) : undefined;
}

/**
 * Restores the webhook's URL, which the journal does not store, from the preset's file. Nothing else is taken from the
 * file. If the file cannot be read, the URL stays hidden.
 */
export function restoreWebhook(preset: Preset, cwd: string): Preset {
  if (preset.notify?.webhook !== HIDDEN_WEBHOOK) return preset;
  try {
    const webhook = checkPreset(preset.file, { cwd, defaults: true }).preset?.notify?.webhook ?? HIDDEN_WEBHOOK;
    return { ...preset, notify: { ...preset.notify, webhook } };
  } catch {
    return preset;
  }
}
