import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AgentFunction } from '../../agents/adapters/function.js';
import { Cleanups } from '../../base/cleanups.js';
import { explain, HatsError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { withoutCheckOutput } from '../../checks/watch/work-checkout.js';
import type { ReportNotice } from '../../engine/notices.js';
import type { Fact, JournalRecord, RunSetup } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { excludeFromGit } from '../../git/ignored.js';
import { Memory } from '../../memory/memory.js';
import { scratchpadsOf } from '../../memory/scratchpad.js';
import { ralphFeatures } from '../../preset/ralph/features.js';
import { onlyReads } from '../../preset/review.js';
import { keepAwake } from '../../process/keep-awake.js';
import { Supervisor } from '../../process/supervisor.js';
import { withTrustedPath } from '../../process/which.js';
import { keepLeftOver } from '../../publish/left-over.js';
import { FORMATTERS } from '../../review/formats/index.js';
import { checkoutOf, type RunContext } from '../actions/context.js';
import { installCommands } from '../actions/emit.js';
import type { LocalRun } from '../client/handle.js';
import { send } from '../client/requests.js';
import { fileClient, openRunStore } from '../store/files.js';
import type { RunFolder } from '../store/folder.js';
import { ScratchpadKeeper } from '../store/scratchpads.js';
import type { RunStore } from '../store/storage.js';
import { resultFrom } from '../views/result.js';
import { statusOf } from '../views/status.js';
import { leaveBranch } from '../workspace/branch.js';
import { removeIfEmpty } from '../workspace/place.js';
import { describeRemoval } from '../workspace/remove.js';
import { runSetup } from '../workspace/setup.js';
import { removeStepWorktrees, saveInterruptedSteps } from '../workspace/steps.js';
import { loadSecrets, openWorkspace, type Workspace } from '../workspace/workspace.js';
import { RunEmitter } from './emitter.js';
import { openLog } from './log.js';
import { Loop } from './loop.js';

export interface LaunchOptions {
  /** Default: the process's working directory. */
  cwd?: string;
  /** The environment of agents and commands. Default: the process's. */
  env?: NodeJS.ProcessEnv;
  /** Takes the place of every agent CLI. */
  agent?: AgentFunction;
  /** Interrupts the run at once. It can be resumed. */
  signal?: AbortSignal;
}

export type Hooks = Pick<RunContext, 'beforeAction'>;

/** What differs between a new run and a resumed one. */
interface LaunchPlan
  extends Hooks,
    Pick<RunSetup, 'preset' | 'branch' | 'worktrees' | 'verify' | 'task' | 'head' | 'taskFile' | 'plan'>,
    Pick<State, 'ended'> {
  resuming: boolean;
  /** Journals this process's first records, with the warnings so far among them. */
  open(store: RunStore, workspace: Workspace, emitter: Pick<RunEmitter, 'warn' | 'warnings'>): Promise<Opening>;
}

interface Opening {
  state: State;
  records: JournalRecord[];
}

/** Takes a run's lease and sets it going. Its first records come on the next turn, once the caller is listening. */
export async function launch(folder: RunFolder, options: LaunchOptions, plan: LaunchPlan): Promise<LocalRun> {
  const [emitter, cleanups] = [new RunEmitter(), new Cleanups()];
  const warnLate = (text: string) => emitter.emit('notice', text);
  const giveBack = () => cleanups.run((error) => warnLate(explain(error)));
  const work = new AbortController();
  setMaxListeners(0, work.signal);
  const { context, records } = await assemble(folder, options, plan, emitter, cleanups).catch(async (error) => {
    await giveBack();
    throw error instanceof HatsError ? error : new HatsError(explain(error), { cause: error });
  });
  const run = { ...context, signal: work.signal };
  const { state } = run;
  const loop = new Loop(
    run,
    () => work.abort(),
    (record) => emitter.emit('record', record),
  );
  emitter.journal = (fact: Fact) => loop.tell(fact);

  const done = nextTurn().then(async () => {
    const result = resultFrom(state, await loop.drive(records, options.signal), run.cwd);
    cleanups.add(() => writeFile(folder.file('result.md'), `${FORMATTERS.markdown(result.review)}\n`));
    const complete = result.outcome === 'complete';
    if (state.branch)
      cleanups.add(async () => {
        const removal = await leaveBranch(run, checkoutOf(run), state, { remove: complete, env: run.env });
        for (const text of describeRemoval(removal)) warnLate(text);
      });
    if (state.overrides.commit)
      cleanups.add(() =>
        keepLeftOver(
          withoutCheckOutput(checkoutOf(run), state, `${run.supervisor.tempDir}/left-over-index`),
          state,
        ).then((ref) => void (ref && warnLate(`Work that is in no commit is kept in ${ref}.`))),
      );
    await giveBack();
    return result;
  });
  return {
    id: folder.id,
    preset: plan.preset,
    events: emitter.events,
    home: folder.home,
    env: run.supervisor.env,
    status: () => statusOf(state, true),
    send: (request) => send(fileClient(folder), request),
    done,
  };
}

/** Gathers all that a run needs. Whatever must be given back goes into `cleanups` as it is taken. */
async function assemble(
  folder: RunFolder,
  { env = process.env, agent, signal }: LaunchOptions,
  plan: LaunchPlan,
  emitter: RunEmitter,
  cleanups: Cleanups,
): Promise<{ context: Omit<RunContext, 'signal'>; records: JournalRecord[] }> {
  const { preset, branch, resuming } = plan;
  const { warn } = emitter;
  const store = await openRunStore(folder, { directory: !branch });
  cleanups.add(() => store.close());
  if (resuming) await Supervisor.terminateRun(folder.id);
  const supervisor = new Supervisor(folder.id, env);
  cleanups.add(() => supervisor.close());

  cleanups.add(keepAwake(env));
  const trusted = preset.sandbox ? withTrustedPath(env, folder.home) : env;
  const workspace = await openWorkspace(folder, plan, {
    env: trusted,
    tempDir: supervisor.tempDir,
    pinsObjects: true,
    warn,
  });
  await loadSecrets(workspace, { ...plan, commit: plan.head?.commit }, trusted);
  // Before the journal is open, there is only a warning to give.
  const notice: ReportNotice = (code, text) =>
    emitter.journal ? emitter.journal({ type: 'notice', code, text }) : warn(text);
  if (preset.sandbox) {
    const { openSandbox } = await import('../../sandbox/policy/open.js');
    cleanups.add(await openSandbox({ ...workspace, supervisor, setup: plan, notice }));
  }
  cleanups.add(() => removeIfEmpty(workspace.place));
  await saveInterruptedSteps(workspace, trusted, warn);
  await removeStepWorktrees(workspace, warn);
  cleanups.add(() => removeStepWorktrees(workspace, (text) => emitter.emit('notice', text)));
  if (branch)
    await runSetup({ ...workspace, supervisor }, plan, { cwd: workspace.cwd, log: folder.file('setup.log'), signal });
  const scratchpads = new ScratchpadKeeper(folder, workspace.cwd, scratchpadsOf(preset));
  scratchpads.takeOver({ resuming });
  store.trackScratchpads(scratchpads);
  const { checkout } = workspace;
  if (checkout && !onlyReads(preset)) excludeFromGit(checkout.git, checkout.scratchpads);

  const { state, records } = await plan.open(store, workspace, emitter);
  folder.makeLatest();
  const ralph = ralphFeatures(preset, state.task);
  const memory = new Memory(folder.home, env, warn);
  cleanups.add(() => memory.close());
  const context: Omit<RunContext, 'signal'> = {
    ...workspace,
    state,
    store,
    supervisor,
    env: supervisor.env,
    log: openLog(folder, workspace.secrets),
    agent,
    beforeAction: plan.beforeAction,
    bin: installCommands(supervisor.tempDir, { ralph: ralph !== undefined }),
    stepWorktrees: [],
    spending: new Map(),
    markDone: state.plan && (await import('../../tasks/task-file.js')).markDone,
    memory,
    ralph,
    record: (fact) => emitter.journal?.(fact),
    warn,
    notice,
    stop: (ending) => emitter.journal?.({ type: 'run.stopping', ...ending }),
    onActivity: (activity) => emitter.emit('activity', activity),
  };
  return { context, records };
}
