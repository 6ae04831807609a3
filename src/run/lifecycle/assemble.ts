// Acquires and connects everything that a run needs: its lease, workspace, sandbox, supervisor and journal.
import type { AgentFunction } from '../../agents/adapters/function.js';
import type { Cleanups } from '../../base/cleanups.js';
import { addDebugMask } from '../../base/log.js';
import type { JournalRecord, RunSetup } from '../../engine/records.js';
import type { Reporter } from '../../engine/reporter.js';
import type { State } from '../../engine/state.js';
import { excludeFromGit } from '../../git/ignored.js';
import { Memory } from '../../memory/memory.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import { detectRalphFeatures } from '../../preset/ralph/features.js';
import { onlyReads } from '../../preset/review.js';
import { keepAwake } from '../../process/keep-awake.js';
import { directLauncher, type Launcher } from '../../process/launcher.js';
import { ProcessScope } from '../../process/scope.js';
import { Supervisor } from '../../process/supervisor.js';
import { withTrustedPath } from '../../process/which.js';
import { LiveBudget } from '../actions/budget.js';
import { installCommands } from '../actions/emit.js';
import type { ActionHooks, DispatcherContext } from '../actions/perform.js';
import { openRunStore } from '../store/files.js';
import type { RunFolder } from '../store/folder.js';
import { ScratchpadKeeper } from '../store/scratchpads.js';
import type { RunStore } from '../store/storage.js';
import { removePlaceIfEmpty } from '../workspace/place.js';
import { runSetup } from '../workspace/setup.js';
import { removeStepWorktrees, saveInterruptedSteps } from '../workspace/steps.js';
import { loadSecrets, openWorkspace, type Workspace } from '../workspace/workspace.js';
import type { RunEmitter } from './emitter.js';
import type { InputQueue } from './input-queue.js';
import { openRunLog } from './log.js';
import { createStartupWarnings, type StartupWarnings } from './reporter.js';

/** What differs between a new run and a resumed one. */
export interface LaunchPlan
  extends ActionHooks,
    Pick<RunSetup, 'preset' | 'branch' | 'worktrees' | 'verify' | 'task' | 'head' | 'taskFile' | 'plan'>,
    Pick<State, 'ended'> {
  resuming: boolean;
  /**
   * Variables that no process of the run gets, and whose values are masked all the same. A value is masked only if its
   * variable's name looks like that of a secret.
   */
  secretEnv?: NodeJS.ProcessEnv;
  /** Writes this process's first records to the journal. They must include the startup warnings. */
  open(
    store: RunStore,
    workspace: Workspace,
    startup: StartupWarnings,
  ): Promise<{ state: State; records: JournalRecord[] }>;
}

interface AssemblyOptions {
  env: NodeJS.ProcessEnv;
  agent?: AgentFunction;
  /** Interrupts `core.worktree.setup`, which runs before the loop does. */
  startupSignal?: AbortSignal;
  /** Fires when the loop's actions must end at once. */
  workSignal: AbortSignal;
  inputs: InputQueue;
  reporter: Reporter;
  emitter: RunEmitter;
  /** Everything that must be released is added here as soon as it is acquired, so a failure halfway leaks nothing. */
  cleanups: Cleanups;
}

interface AssembledRun {
  context: DispatcherContext;
  store: RunStore;
  firstRecords: JournalRecord[];
}

export async function assembleRun(
  folder: RunFolder,
  plan: LaunchPlan,
  options: AssemblyOptions,
): Promise<AssembledRun> {
  const { preset, branch, resuming } = plan;
  const { env, inputs, reporter, emitter, cleanups } = options;
  const { warn } = reporter;
  const store = await openRunStore(folder, { directory: !branch });
  cleanups.add(() => store.close());
  if (resuming) await Supervisor.terminateRun(folder.id);
  const scope = new ProcessScope(folder.id);
  cleanups.add(() => scope.close());
  cleanups.add(keepAwake(env));

  // hats's own git commands run outside the sandbox, so their PATH must not lead to files that an agent can write.
  const gitEnv = preset.sandbox ? withTrustedPath(env, folder.home) : env;
  const workspace = await openWorkspace(folder, plan, { env: gitEnv, tempDir: scope.tempDir, pinsObjects: true, warn });
  const { cwd, checkout, secrets } = workspace;
  const mask = (text: string) => secrets.masker.maskText(text);
  cleanups.add(addDebugMask(mask));
  await loadSecrets(workspace, { ...plan, commit: plan.head?.commit }, gitEnv, plan.secretEnv);
  const supervisor = await createSupervisor(scope, workspace, plan, options);

  cleanups.add(() => removePlaceIfEmpty(workspace.place));
  await saveInterruptedSteps(workspace, gitEnv, warn);
  await removeStepWorktrees(workspace, warn);
  cleanups.add(() => removeStepWorktrees(workspace, (text) => emitter.emit('notice', text)));
  if (branch) {
    const request = { cwd, log: folder.file('setup.log'), signal: options.startupSignal };
    await runSetup({ folder, secrets, supervisor }, plan, request);
  }
  const scratchpads = new ScratchpadKeeper(folder, cwd, listScratchpadPaths(preset));
  scratchpads.takeOver({ resuming });
  store.trackScratchpads(scratchpads);
  if (checkout && !onlyReads(preset)) excludeFromGit(checkout.git, checkout.scratchpads);

  const { state, records } = await plan.open(store, workspace, createStartupWarnings(inputs, reporter));
  // The queue held only the startup warnings, which are in the journal now.
  inputs.clear();
  folder.makeLatest();

  const ralph = detectRalphFeatures(preset, state.task);
  const memory = new Memory(folder.home, env, warn);
  cleanups.add(() => memory.close());
  const log = openRunLog(folder, mask);
  cleanups.add(() => log.flush());
  const context: DispatcherContext = {
    ...workspace,
    ...reporter,
    state,
    store,
    supervisor,
    env,
    signal: options.workSignal,
    log,
    memory,
    ralph,
    agent: options.agent,
    beforeAction: plan.beforeAction,
    bin: installCommands(scope.tempDir, { ralph: ralph !== undefined }),
    stepWorktrees: [],
    trials: {},
    budget: new LiveBudget(state, reporter.record),
    markDone: state.plan && (await import('../../tasks/task-file.js')).markTasksDone,
    onActivity: (activity) => emitter.emit('activity', activity),
  };
  return { context, store, firstRecords: records };
}

/** Creates the supervisor that starts the run's agents and commands, inside a sandbox if the preset asks for one. */
async function createSupervisor(
  scope: ProcessScope,
  { folder, cwd, checkout }: Workspace,
  plan: LaunchPlan,
  { env, reporter, cleanups }: AssemblyOptions,
): Promise<Supervisor> {
  let launcher: Launcher = directLauncher;
  if (plan.preset.sandbox) {
    const { createSandbox } = await import('../../sandbox/create.js');
    const sandbox = await createSandbox({
      tempDir: scope.tempDir,
      env: scope.markHelperEnv(env),
      cwd,
      folder,
      checkout,
      setup: plan,
      notice: reporter.notice,
    });
    cleanups.add(() => sandbox.close());
    launcher = sandbox.launcher;
  }
  return new Supervisor(scope, env, (program) => {
    // Any program may change the files.
    checkout?.dropCachedSnapshot();
    return launcher(program);
  });
}
