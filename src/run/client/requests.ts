// Checks a person's request, such as an approval, and delivers it to a run's inbox.
import { setTimeout as sleep } from 'node:timers/promises';
import { HatsError } from '../../base/errors.js';
import type { State, Step } from '../../engine/state.js';
import { hasMarkedAncestor } from '../../process/process-table.js';
import { type Message, type RunClient, STOP_MESSAGE } from '../store/storage.js';
import { findRun, listRuns } from './find.js';

/** What a person can ask of a run. `step` makes sure that an answer goes to the approval that the person saw. */
export type Request =
  | { type: 'approve'; step?: number }
  | { type: 'reject'; reason: string; step?: number }
  | { type: 'say'; text: string }
  | { type: 'stop' };

const DELIVERY_TIMEOUT_MS = 5000;
const DELIVERY_POLL_MS = 20;

/** Returns a step that waits for approval, and has no answer in the inbox yet. */
function findUnansweredApproval(run: RunClient, { steps }: State, wantedStep?: number): Step | undefined {
  const answeredSteps = run
    .listPendingMessages()
    .flatMap((message) => (message.type === 'approval.answered' ? message.step : []));
  return [...steps.values()]
    .filter(({ step, busy }) => busy === 'approval' && !answeredSteps.includes(step))
    .find(({ step }) => wantedStep === undefined || step === wantedStep);
}

/** Throws if the run could not act on the request. */
function createMessage(run: RunClient, request: Request): Message {
  const { state } = run.read();
  if (request.type === 'stop') {
    if (!run.isLive()) throw new HatsError(`Run ${run.id} is not running, so there is nothing to stop.`);
    return STOP_MESSAGE;
  }
  if (request.type === 'say') {
    if (request.text.trim() === '') throw new HatsError('The message is empty. Say something.');
    if (state.ended?.outcome === 'complete')
      throw new HatsError(`Run ${run.id} is complete, so no step would read that. Start a new run.`);
    return { type: 'message.received', text: request.text };
  }
  // Every process that a run starts is marked with its id, so an agent cannot approve its own work.
  if (hasMarkedAncestor(`${run.id}:`))
    throw new HatsError(`Only a person may ${request.type}, and this is a step of the run itself.`);
  const waitingStep = findUnansweredApproval(run, state, request.step);
  if (!waitingStep?.gate)
    throw new HatsError(`Nothing waits for approval in run ${run.id}. \`hats status\` shows what it is doing.`);
  const reason = request.type === 'reject' ? request.reason : undefined;
  if (reason?.trim() === '') throw new HatsError('Give a reason: it is what the agent is told.');
  return {
    type: 'approval.answered',
    step: waitingStep.step,
    topic: waitingStep.gate,
    approved: request.type === 'approve',
    reason,
  };
}

/** Posts a request to a run's inbox. `delivered` is false if the run has not read it; it then waits for the next resume. */
export async function sendRunRequest(run: RunClient, request: Request): Promise<{ delivered: boolean }> {
  const isDelivered = run.post(createMessage(run, request));
  const deadline = Date.now() + DELIVERY_TIMEOUT_MS;
  while (!isDelivered() && run.isLive() && Date.now() < deadline) await sleep(DELIVERY_POLL_MS);
  return { delivered: isDelivered() };
}

/** Chooses the run that a request is for: the one that `id` names, else the one that is live, else the latest. */
export function chooseRunForRequest(home: string, id: string | undefined, { type }: Request): RunClient {
  if (id !== undefined) return findRun(home, id);
  let candidates = listRuns(home).filter((run) => run.isLive());
  const isAnswer = type === 'approve' || type === 'reject';
  if (candidates.length > 1 && isAnswer)
    candidates = candidates.filter((run) => findUnansweredApproval(run, run.read().state));
  if (candidates.length > 1)
    throw new HatsError(`Several runs are live. Choose one with --run: ${candidates.map((run) => run.id).join(', ')}.`);
  return candidates[0] ?? findRun(home);
}
