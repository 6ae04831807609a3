// A step is one call of an agent in one role, which a preset calls a hat. This file prepares the step's files, has the
// agent called, and works out what it changed.
import { explainError, HatsError } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import type { WatchContext } from '../../checks/watch/context.js';
import { watchRepository } from '../../checks/watch/watch-repository.js';
import { examineFinalFiles, watchWorktreeStep } from '../../checks/watch/watch-step.js';
import type { Fact } from '../../engine/records.js';
import type { State, Step } from '../../engine/state.js';
import { makeScratchpadFolders } from '../../memory/scratchpad.js';
import { discardsWork } from '../../preset/agents.js';
import type { Reply } from '../../protocol/reply.js';
import type { RunStore } from '../store/storage.js';
import { SetupFailure } from '../workspace/setup.js';
import { beginStepInWorktree, releaseWorktree, type StepWorktreeContext } from '../workspace/steps.js';
import { watchSubmodules } from '../workspace/watch-submodules.js';
import type { AgentAnswer } from './call-agent.js';
import { watchChanges } from './changes.js';
import { listBlockingTasks, type RalphContext } from './ralph.js';

export interface StepContext extends StepWorktreeContext, WatchContext, RalphContext {
  state: State;
  store: Pick<RunStore, 'repair'>;
  log: Log;
}

/** How a step talks to its agent. `cwd` is the directory in which the step works. */
export interface StepAgent {
  buildPrompt(step: Step, cwd: string): Promise<string>;
  call(step: Step, prompt: string, cwd: string): Promise<AgentAnswer>;
}

export async function runStep(context: StepContext, step: Step, agent: StepAgent): Promise<Fact> {
  const { usage, ...answer } = await callAndWatchAgent(context, step, agent);
  await watchRepository(context).catch((error) =>
    context.warn(`hats cannot watch the branch and the stash. ${explainError(error)}`),
  );
  if (answer.status !== 'ok') {
    context.log.info({ step: step.step, hat: step.hat, backend: step.backend, ...answer }, 'step');
    releaseWorktree(context, step.step);
  }
  if (answer.status === 'interrupted') return { type: 'step.interrupted', step: step.step, usage };
  return { type: 'step.finished', step: step.step, ...answer, usage };
}

/** An agent, or anything else, may delete `.agent/` or the run's own worktree. This is called before and after each step. */
function repairWorkspace({ store, state, checkout }: StepContext): void {
  store.repair();
  if (state.branch && checkout?.isGone)
    throw new HatsError(
      'The run’s worktree was deleted. hats puts back the files as it last saw them: resume from there.',
    );
}

async function callAndWatchAgent(context: StepContext, step: Step, agent: StepAgent): Promise<AgentAnswer> {
  const { preset } = context.state;
  repairWorkspace(context);
  const worktree = step.worktree
    ? await beginStepInWorktree(context, step).catch(SetupFailure.returnOrRethrow)
    : undefined;
  if (worktree instanceof SetupFailure)
    return context.signal.aborted ? { status: 'interrupted' } : { status: 'failed', error: worktree.message };

  const cwd = worktree?.checkout.git.cwd ?? context.cwd;
  makeScratchpadFolders(cwd, preset);
  const prompt = await agent.buildPrompt(step, cwd);
  // Each of these records the state before the agent runs, and returns a function that compares with it afterwards.
  const findChanges = worktree?.findChanges ?? (await watchChanges(context, step));
  const checkSubmodules = await watchSubmodules(context, step, worktree?.checkout ?? context.checkout);
  const checkWorktreeConflicts = worktree && watchWorktreeStep(context, worktree.checkout);

  const answer = await agent.call(step, prompt, cwd);

  repairWorkspace(context);
  if (worktree?.checkout.isGone) {
    if (answer.status !== 'ok') return answer;
    return { status: 'failed', error: 'Its worktree was deleted, and its work with it.', usage: answer.usage };
  }
  await checkWorktreeConflicts?.();
  const changes = await findChanges(answer.status === 'ok' ? answer.reply : undefined);
  await checkSubmodules();
  if (answer.status !== 'ok') return answer;

  // The final files are usually examined once a worktree's work is merged back. Discarded work is never merged, so the
  // run's working directory is final already.
  if (worktree && discardsWork(preset, step.hat))
    changes.markers = await examineFinalFiles(context, step, answer.reply);
  const openTasks = claimsCompletion(context.state, answer.reply) ? listBlockingTasks(context) : undefined;
  return { ...answer, ...changes, openTasks };
}

/** The completion promise is the word with which an agent says that the whole task is done. */
function claimsCompletion({ preset }: State, { promise, events }: Reply): boolean {
  return promise === 'made' || events.some(({ topic }) => topic === preset.loop.completionPromise);
}
