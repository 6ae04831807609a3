import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import mitt from 'mitt';
import { wantsBaseline } from '../../engine/checks/fold-checks.js';
import { reopen } from '../../engine/engine.js';
import type { State } from '../../engine/state.js';
import { checkPreset } from '../../preset/load.js';
import { mergeOverrides, type Overrides, overridesIn } from '../../preset/overrides.js';
import type { Preset } from '../../preset/types.js';
import { checkPublishing } from '../../publish/prepare.js';
import { findRun } from '../client/find.js';
import type { LocalRun } from '../client/handle.js';
import { send } from '../client/requests.js';
import { keepOwnFiles } from '../store/own-files.js';
import type { RunClient } from '../store/storage.js';
import { resultFrom } from '../views/result.js';
import { statusOf } from '../views/status.js';
import { placeOf } from '../workspace/place.js';
import { withInheritedWork } from './inherited-work.js';
import { assumeCommittedAgents } from './job-agents.js';
import type { Hooks } from './launch.js';
import { type LaunchOptions, launch } from './launch.js';
import {
  checkAgents,
  checkBaseline,
  checkPlaceholders,
  configure,
  findVerify,
  HIDDEN,
  machineOf,
  withoutSecrets,
} from './prepare.js';
import { findTask, type Task, type TaskOptions } from './task.js';

/** What is left out stays as the run had it. */
export interface ResumeOptions extends LaunchOptions, TaskOptions, Omit<Overrides, 'commit'> {
  /** Default: the latest run. */
  id?: string;
  preset?: Preset;
}

export async function resumeRun(options: ResumeOptions = {}, hooks: Hooks = {}): Promise<LocalRun> {
  const { cwd, env } = machineOf(options);
  const client = findRun(cwd, options.id);
  const { folder } = client;
  const machine = { cwd: folder.home, env };
  const before = client.read().state;
  const given = overridesIn(options);
  // A crash may have come between the verdict and the commit on the run's branch.
  if (before.ended?.outcome === 'complete' && !existsSync(placeOf(folder, before, machine.env).own))
    return finished(client, { ...before, overrides: mergeOverrides(before.overrides, given) }, machine.env);

  const overrides = mergeOverrides(stillApplicable(before.overrides, options.preset ?? before.preset), given);
  const preset = configure(
    options.preset ?? withWebhook(before.preset, machine.cwd),
    options.preset ? overrides : given,
    machine,
    options.agent !== undefined,
  );
  const taskFile = options.taskFile && resolve(cwd, options.taskFile);
  const newTask = changedTask(before, preset, { task: options.task, taskFile }, machine.cwd);
  const { task } = newTask ?? before;
  checkPlaceholders(preset, task);
  // What was detected when the run began stands, whatever agents have done to the project's files since.
  const verify = preset.loop.verify ?? before.verify ?? findVerify(preset, task, machine.cwd);
  const isJob = before.job !== undefined;
  const agents = isJob ? assumeCommittedAgents(preset) : preset;
  const warnings = [...checkBaseline(given, verify), ...(options.agent ? [] : await checkAgents(agents, machine))];
  if (wantsBaseline({ preset, overrides, verify }) && before.lastStep > 0 && before.baseline?.command !== verify)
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
    async open(store, { secrets }, emitter) {
      for (const warning of warnings) emitter.warn(warning);
      // Only now that the lease is held can the journal not grow.
      const state = store.load();
      if (state.ended?.outcome === 'complete') return { state, records: [] };
      const inbox = store.inbox();
      // A stop was meant for the process that is gone.
      const said = inbox.map(({ message }) => message).filter(({ type }) => type !== 'run.stopping');
      if (options.preset) keepOwnFiles(folder, preset, emitter.warn);
      const changes = { preset: withoutSecrets(preset), overrides, verify, ...newTask };
      const records = reopen(state, changes, secrets.masker.json([...emitter.warnings, ...said]), Date.now());
      store.append(records);
      for (const { remove } of inbox) remove();
      return { state, records };
    },
  });
}

function finished(client: RunClient, state: State, env: NodeJS.ProcessEnv): LocalRun {
  return {
    id: client.id,
    preset: { ...state.preset, notify: undefined },
    events: mitt(),
    home: client.folder.home,
    env,
    status: () => statusOf(state, false),
    send: (request) => send(client, request),
    done: Promise.resolve(
      resultFrom(state, { outcome: 'complete', reason: 'The run was complete already.' }, client.folder.home),
    ),
  };
}

/** An edited preset may have dropped an arg that the run was given. */
function stillApplicable(overrides: Overrides, { args }: Preset): Overrides {
  const kept = Object.entries(overrides.args ?? {}).filter(([given]) => args.some(({ name }) => name === given));
  return { ...overrides, args: Object.fromEntries(kept) };
}

/** A task given now, or the `prompt` of an edited preset where the run's task was the old one's. */
function changedTask(before: State, preset: Preset, given: TaskOptions, cwd: string): Task | undefined {
  const wasInline = before.taskFile === undefined && before.task === before.preset.loop.prompt?.trim();
  const edited = wasInline && preset.loop.prompt !== undefined && preset.loop.prompt !== before.preset.loop.prompt;
  return given.task !== undefined || given.taskFile !== undefined || edited ? findTask(preset, given, cwd) : undefined;
}

/** The journal does not hold a webhook's URL, so that alone is read from the preset's file again. */
export function withWebhook(preset: Preset, cwd: string): Preset {
  if (preset.notify?.webhook !== HIDDEN) return preset;
  try {
    return {
      ...preset,
      notify: {
        ...preset.notify,
        webhook: checkPreset(preset.file, { cwd, defaults: true }).preset?.notify?.webhook ?? HIDDEN,
      },
    };
  } catch {
    return preset;
  }
}
