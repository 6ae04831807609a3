import type { AgentFunction } from '../../agents/adapters/function.js';
import type { ReportNotice } from '../../engine/notices.js';
import type { Action, Ending, Fact } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Usage } from '../../engine/usage.js';
import type { Memory } from '../../memory/memory.js';
import type { RalphFeatures } from '../../preset/ralph/features.js';
import type { Supervisor } from '../../process/supervisor.js';
import type { markDone } from '../../tasks/task-file.js';
import type { Log } from '../lifecycle/log.js';
import type { Activity } from '../store/activity.js';
import type { RunStore } from '../store/storage.js';
import type { StepWorktree } from '../workspace/steps.js';
import type { Workspace } from '../workspace/workspace.js';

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
  stepWorktrees: StepWorktree[];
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

// TEMPORARY re-export
export { stepEnvironment } from '../workspace/environment.js';
export { checkoutOf } from '../workspace/workspace.js';
export { shell } from './shell.js';
