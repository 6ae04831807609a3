import { explain, HatsError } from '../../base/errors.js';
import { watchRepository } from '../../checks/watch/watch-repository.js';
import { examineFinalFiles, watchWorktreeStep } from '../../checks/watch/watch-step.js';
import type { Fact } from '../../engine/records.js';
import type { Step } from '../../engine/state.js';
import { makeScratchpadFolders } from '../../memory/scratchpad.js';
import { discards } from '../../preset/agents.js';
import { SetupFailure } from '../workspace/setup.js';
import { beginInWorktree, releaseWorktree } from '../workspace/steps.js';
import { watchSubmodules } from '../workspace/watch-submodules.js';
import { type Answer, callAgent } from './call-agent.js';
import { watchChanges } from './changes.js';
import type { RunContext } from './context.js';
import { promptFor } from './prompt.js';
import { openTasksOf } from './ralph.js';

/** One agent process, wearing one hat. */
export async function runStep(run: RunContext, step: Step): Promise<Fact> {
  const { usage, ...answer } = await answerOf(run, step);
  await watchRepository(run).catch((error) =>
    run.warn(`hats cannot watch the branch and the stash. ${explain(error)}`),
  );
  if (answer.status !== 'ok') {
    run.log.info({ step: step.step, hat: step.hat, backend: step.backend, ...answer }, 'step');
    releaseWorktree(run, step.step);
  }
  if (answer.status === 'interrupted') return { type: 'step.interrupted', step: step.step, usage };
  return { type: 'step.finished', step: step.step, ...answer, usage };
}

/** Before and after a step, since it or anything else may delete `.agent/`, or the run's own worktree. */
function checkWorkspace({ store, state, checkout }: RunContext): void {
  store.repair();
  if (state.branch && checkout?.isGone)
    throw new HatsError(
      'The run’s worktree was deleted. hats puts back the files as it last saw them: resume from there.',
    );
}

async function answerOf(run: RunContext, step: Step): Promise<Answer> {
  const { preset } = run.state;
  checkWorkspace(run);
  const worktree = step.worktree && (await beginInWorktree(run, step).catch(SetupFailure.only));
  if (worktree instanceof SetupFailure)
    return run.signal.aborted ? { status: 'interrupted' } : { status: 'failed', error: worktree.message };

  const cwd = worktree?.checkout.git.cwd ?? run.cwd;
  makeScratchpadFolders(cwd, preset);
  const prompt = await promptFor(run, step, cwd);
  const findChanges = worktree?.findChanges ?? (await watchChanges(run, step));
  const checkSubmodules = await watchSubmodules(run, step, worktree?.checkout ?? run.checkout);
  const checkWorktreeConflicts = worktree && watchWorktreeStep(run, worktree.checkout);
  const answer = await callAgent(run, step, prompt, cwd);
  checkWorkspace(run);
  if (worktree?.checkout.isGone)
    return answer.status === 'ok'
      ? { status: 'failed', error: 'Its worktree was deleted, and its work with it.', usage: answer.usage }
      : answer;
  await checkWorktreeConflicts?.();
  const changes = await findChanges(answer.status === 'ok' ? answer.reply : undefined);
  await checkSubmodules();
  if (answer.status !== 'ok') return answer;

  // No landing follows a step whose work is discarded, so the run's own files are the final ones.
  if (worktree && discards(preset, step.hat)) changes.markers = await examineFinalFiles(run, step, answer.reply);

  const { promise, events } = answer.reply;
  const promises = promise === 'made' || events.some(({ topic }) => topic === preset.loop.completionPromise);
  return { ...answer, ...changes, openTasks: promises ? openTasksOf(run) : undefined };
}
