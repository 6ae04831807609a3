import { delimiter, join } from 'node:path';
import type { AgentFunction } from '../../agents/adapters/function.js';
import { HatsError } from '../../base/errors.js';
import type { ReportNotice } from '../../engine/notices.js';
import type { Action, Ending, Fact } from '../../engine/records.js';
import type { State, Step } from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import type { Checkout } from '../../git/checkout.js';
import type { Slot } from '../../git/worktrees/slot.js';
import type { Memory } from '../../memory/memory.js';
import { fixedValues } from '../../preset/placeholders.js';
import type { RalphFeatures } from '../../preset/ralph/features.js';
import type { Supervisor } from '../../process/supervisor.js';
import { runShell, type ShellRequest, type ShellResult } from '../../shell/run-shell.js';
import type { markDone } from '../../tasks/task-file.js';
import type { Log } from '../lifecycle/log.js';
import type { Activity } from '../store/activity.js';
import { withOwnFiles } from '../store/own-files.js';
import type { RunStore } from '../store/storage.js';
import { worktreeEnvironment } from '../workspace/differences.js';
import type { Workspace } from '../workspace/workspace.js';

/** A worktree for steps that edit side by side, and the step that has it now. */
export interface Worker {
  slot: Slot;
  step?: number;
  checkout?: Checkout;
  /** The paths that its snapshots could not hold, each with the reason. */
  leftOut?: Map<string, string>;
  /** The files on which `setup` last ran there. */
  setUpFor?: string;
}

/** All that it takes to carry out the engine's actions. */
export interface RunContext extends Workspace {
  /** Only the engine changes it. */
  state: State;
  store: RunStore;
  supervisor: Supervisor;
  /** That of agents and commands. */
  env: NodeJS.ProcessEnv;
  log: Log;
  agent?: AgentFunction;
  /** Each action waits for this, which is how a job's worker saves the run, and holds it to its hours. */
  beforeAction?(action: Action, run: RunContext): Promise<void>;
  /** The folder with the `hats` command for agents. */
  bin: string;
  workers: Worker[];
  /** By step, what its agent has used that the journal does not have yet. */
  spending: Map<number, Usage>;
  /** Loaded only for a run with a plan. */
  markDone?: typeof markDone;
  memory: Memory;
  ralph: RalphFeatures;
  /** Fires when work must end at once. */
  signal: AbortSignal;
  /** Journals a warning. The same one is given once. */
  warn(text: string): void;
  /** Journals what the engine did not ask for. */
  record(fact: Fact): void;
  /** Journals a notice. The same one is given once in a run. */
  notice: ReportNotice;
  /** Lets no further step start. */
  stop(ending: Ending): void;
  onActivity(activity: Activity): void;
}

export function checkoutOf({ checkout }: Workspace): Checkout {
  if (!checkout) throw new HatsError('This directory is no longer in a git repository. Put its .git folder back.');
  return checkout;
}

/** What a step's agent, commands and gates find in their environment. */
export function stepEnvironment(
  { state, supervisor, bin, folder, ralph }: RunContext,
  step: Step | undefined,
): NodeJS.ProcessEnv {
  return {
    HATS_RUN_ID: state.run,
    HATS_ITERATION: String(step?.iteration ?? 0),
    HATS_HAT: step?.hat,
    // A variable may be no longer than an argument.
    HATS_TOPIC: step?.topics.join(',').slice(0, 100_000),
    HATS_EMIT_FILE: undefined,
    HATS_PUBLISHES: undefined,
    ...(ralph && { RALPH_BIN: join(bin, 'ralph'), RALPH_WORKSPACE_ROOT: folder.home }),
    PATH: [bin, supervisor.env.PATH].filter(Boolean).join(delimiter),
  };
}

/** Runs one of the preset's shell commands for a step, or for the run. */
export async function shell(
  run: RunContext,
  step: Step | undefined,
  request: Pick<ShellRequest, 'run' | 'cwd' | 'timeout' | 'log' | 'keep' | 'env' | 'onOutput'>,
): Promise<ShellResult> {
  const { state, supervisor, signal, checkout } = run;
  const kept = (command: string) => withOwnFiles(run, state.preset, command);
  const values = fixedValues(state.preset, state.verify && kept(state.verify));
  await run.secrets.refresh();
  const env = { ...stepEnvironment(run, step), ...worktreeEnvironment(run, request.cwd), ...request.env };
  const result = runShell(supervisor, {
    ...request,
    run: kept(request.run),
    values,
    env,
    signal,
    masker: run.secrets.masker,
  });
  return checkout && request.cwd === run.cwd ? checkout.asOwnWrite(result) : result;
}
