// Starts a run in this process, whether it is new or resumed, and finishes it once its loop has ended.
import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { AgentFunction } from '../../agents/adapters/function.js';
import { Cleanups } from '../../base/cleanups.js';
import { explainError, HatsError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import { excludeCheckOutput } from '../../checks/watch/work-checkout.js';
import type { State } from '../../engine/state.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { saveLeftOver } from '../../publish/left-over.js';
import { FORMATTERS } from '../../review/formats/index.js';
import { type DispatcherContext, perform } from '../actions/perform.js';
import type { LocalRun } from '../client/handle.js';
import { sendRunRequest } from '../client/requests.js';
import { createRunClient } from '../store/files.js';
import type { RunFolder } from '../store/folder.js';
import { buildRunResult } from '../views/result.js';
import { getRunStatus } from '../views/status.js';
import { closeRunWorktree } from '../workspace/branch.js';
import { describeRemoval } from '../workspace/remove.js';
import { assembleRun, type LaunchPlan } from './assemble.js';
import { RunEmitter } from './emitter.js';
import { InputQueue } from './input-queue.js';
import { Loop } from './loop.js';
import { createReporter } from './reporter.js';

export interface LaunchOptions {
  /** Default: the process's working directory. */
  cwd?: string;
  /** Environment variables for agents and commands. Default: the process's. */
  env?: NodeJS.ProcessEnv;
  /** Takes the place of every agent CLI. */
  agent?: AgentFunction;
  /** Interrupts the run at once. It can be resumed. */
  signal?: AbortSignal;
}

/** What the code around a run, such as a job's worker, can add to it. */
export type Hooks = Pick<LaunchPlan, 'beforeAction' | 'secretEnv'>;

/** Locks a run and starts its loop. The first records are emitted after this returns, once the caller is listening. */
export async function launch(folder: RunFolder, options: LaunchOptions, plan: LaunchPlan): Promise<LocalRun> {
  const inputs = new InputQueue();
  const reporter = createReporter(inputs);
  const emitter = new RunEmitter(reporter.warn);
  const cleanups = new Cleanups();
  // Cleanups run when the journal is closed or closing, so their messages go only to listeners.
  const notifyListeners = (text: string) => emitter.emit('notice', text);
  const cleanUp = () => cleanups.run((error) => notifyListeners(explainError(error)));
  const work = new AbortController();
  // Every running agent and command listens to this signal, so Node's warning about many listeners is turned off.
  setMaxListeners(0, work.signal);

  const { context, store, firstRecords } = await assembleRun(folder, plan, {
    env: options.env ?? process.env,
    agent: options.agent,
    startupSignal: options.signal,
    workSignal: work.signal,
    inputs,
    reporter,
    emitter,
    cleanups,
  }).catch(async (error) => {
    await cleanUp();
    throw error instanceof HatsError ? error : new HatsError(explainError(error), { cause: error });
  });
  const { state, secrets, log, cwd } = context;
  const loop = new Loop({
    state,
    inputs,
    store,
    secrets,
    log,
    perform: (record) => perform(context, record),
    abortWork: () => work.abort(),
    onRecord: (record) => emitter.emit('record', record),
    // A person who sends a message may just have edited files.
    onMessage: () => context.checkout?.dropCachedSnapshot(),
  });
  const getState = (): State => (loop.failure ? { ...state, ended: loop.failure } : state);

  const done = yieldToEventLoop().then(async () => {
    log.info({ node: process.version, cwd }, 'start');
    const ending = await loop.run(firstRecords, options.signal);
    log.info({ outcome: ending.outcome }, 'end');
    const finalState = getState();
    const result = buildRunResult(finalState, ending, cwd);
    // Cleanups run in reverse order, and one that fails does not prevent the others.
    cleanups.add(() => writeFile(folder.file('result.md'), `${FORMATTERS.markdown(result.review)}\n`));
    if (state.branch) {
      const closeOptions = { remove: result.outcome === 'complete', env: context.env };
      cleanups.add(async () => {
        const removal = await closeRunWorktree(context, requireCheckout(context), finalState, closeOptions);
        for (const text of describeRemoval(removal)) notifyListeners(text);
      });
    }
    if (state.overrides.commit) cleanups.add(() => saveUncommittedWork(context, finalState, notifyListeners));
    await cleanUp();
    return result;
  });
  return {
    id: folder.id,
    preset: plan.preset,
    events: emitter.events,
    home: folder.home,
    env: context.env,
    status: () => getRunStatus(getState(), true),
    send: (request) => sendRunRequest(createRunClient(folder), request),
    done,
  };
}

/** With `--commit`, only verified work is committed. The rest is saved under a ref. */
async function saveUncommittedWork(
  context: Pick<DispatcherContext, 'checkout' | 'supervisor'>,
  state: State,
  notify: (text: string) => void,
): Promise<void> {
  const index = join(context.supervisor.tempDir, 'left-over-index');
  const ref = await saveLeftOver(excludeCheckOutput(requireCheckout(context), state, index), state);
  if (ref) notify(`Work that is in no commit is kept in ${ref}.`);
}
