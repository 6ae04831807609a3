// Carries out the `commit.started` action: it writes the message, ticks the checkboxes of the plan's finished tasks,
// and commits.
import { joinParagraphs } from '../../base/text.js';
import { getResultText } from '../../engine/completion.js';
import { listEventIds } from '../../engine/ids.js';
import type { Action, Fact } from '../../engine/records.js';
import { getStepEvents, type State, type Step } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { stripPromise } from '../../protocol/promise.js';
import { type CommitResult, createCommit } from '../../publish/commit.js';
import { formatCommitMessage, type MessageParts } from '../../publish/commit-message.js';
import type { CommitContext } from '../../publish/context.js';
import { findExistingCommit, recoverExistingCommit } from '../../publish/existing-commit.js';
import type { Secrets } from '../../secrets/secrets.js';
import { type PlanContext, tickBeforeCommit } from './plan.js';

type CommitAction = Extract<Action, { type: 'commit.started' }>;

type CommitActionContext = PlanContext &
  Omit<CommitContext, 'checkout'> & { state: State; checkout?: Checkout; secrets: Pick<Secrets, 'masker'> };

/** If the action is repeated after a crash, this finds the commit that it made before, and makes no second one. */
export async function commit(run: CommitActionContext, step: Step, action: CommitAction): Promise<Fact> {
  const finished = { type: 'commit.finished', step: step.step } as const;
  const { hash, refusal } = await findOrCreateCommit(run, step, action);
  if (refusal !== undefined)
    return run.signal.aborted ? { type: 'step.interrupted', step: step.step } : { ...finished, refusal };
  if (!hash) return finished;
  const subject = await requireCheckout(run).git.runTrimmed(['log', '--no-show-signature', '-1', '--format=%s', hash]);
  return { ...finished, commit: { hash, subject } };
}

async function findOrCreateCommit(run: CommitActionContext, step: Step, action: CommitAction): Promise<CommitResult> {
  const checkout = requireCheckout(run);
  const context = { ...run, checkout };
  const existingHash = await findExistingCommit(checkout.git, run.state.run, formatStepTrailer(action));
  if (existingHash) {
    await recoverExistingCommit(context, existingHash);
    return { hash: existingHash };
  }

  const messages = composeMessages(run.state, step, action).map((message) => run.secrets.masker.maskText(message));
  // `verified` lists the commands that checked the files. Without any, only this step's own changes are committed.
  const commitsAllWork = action.final || action.verified.length > 0;
  const request = { messages: [...new Set(messages)], onlyStep: commitsAllWork ? undefined : step };
  const undoTicks = tickBeforeCommit(run, action.ticks);
  const result = await checkout.asOwnWrite(createCommit(context, request));
  if (result.refusal !== undefined) undoTicks();
  return result;
}

/** Returns the value of the `Hats-Step` trailer, which is different for every commit of a run. */
function formatStepTrailer({ step, final }: CommitAction): string {
  return final ? `${step} end` : String(step);
}

/**
 * Returns the preferred message, whose subject comes from the task, and a fallback in this step's own words.
 * A git hook may refuse the task as a subject. An agent can then reword its own summary, but it cannot reword the task.
 */
function composeMessages(state: State, step: Step, action: CommitAction): [preferred: string, fallback: string] {
  const { reply, messages = [] } = step.result ?? {};
  const payloads = joinParagraphs(...(reply?.events.map(({ payload }) => payload) ?? []));
  const agentSummary = stripPromise(payloads || (reply?.final ?? ''), state.preset.loop.completionPromise);
  const task = state.title ?? state.task;
  const fallback: MessageParts = {
    subjects: [...messages, agentSummary, task],
    description: joinParagraphs(...messages, agentSummary),
    trailers: [
      ['Hats-Run', state.run],
      ['Hats-Step', formatStepTrailer(action)],
      ...action.verified.map((command): [string, string] => ['Hats-Verified', command]),
    ],
  };
  const preferred = action.final
    ? { ...fallback, subjects: [task], description: getResultText(state) }
    : { ...fallback, subjects: [findPlannedTask(state, step), ...fallback.subjects] };
  return [formatCommitMessage(preferred), formatCommitMessage(fallback)];
}

/** Returns the text of the plan's task that the step worked on, if there is one. */
function findPlannedTask(state: State, step: Step): string | undefined {
  const ids = getStepEvents(state, step).flatMap(listEventIds);
  return state.plan?.tasks.find(({ id = '' }) => ids.includes(id))?.payload;
}
