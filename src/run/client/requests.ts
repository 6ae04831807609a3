import { setTimeout as sleep } from 'node:timers/promises';
import { HatsError } from '../../base/errors.js';
import type { State } from '../../engine/state.js';
import { descendsFromMark } from '../../process/table.js';
import { type Message, type RunClient, STOP } from '../store/storage.js';
import { findRun, listRuns } from './find.js';

/** What a person can ask of a run. `step` makes sure that an answer goes to the approval that they saw. */
export type Request =
  | { type: 'approve'; step?: number }
  | { type: 'reject'; reason: string; step?: number }
  | { type: 'say'; text: string }
  | { type: 'stop' };

const DELIVERY_MS = 5000;

function unansweredApproval(run: RunClient, { steps }: State, wanted?: number) {
  const answered = run.pending().flatMap((message) => (message.type === 'approval.answered' ? [message.step] : []));
  return [...steps.values()].find(
    ({ step, busy }) => busy === 'approval' && !answered.includes(step) && step === (wanted ?? step),
  );
}

function messageFor(run: RunClient, request: Request): Message {
  const { state } = run.read();
  if (request.type === 'stop') {
    if (!run.isLive()) throw new HatsError(`Run ${run.id} is not running, so there is nothing to stop.`);
    return STOP;
  }
  if (request.type === 'say') {
    if (request.text.trim() === '') throw new HatsError('The message is empty. Say something.');
    if (state.ended?.outcome === 'complete')
      throw new HatsError(`Run ${run.id} is complete, so no step would read that. Start a new run.`);
    return { type: 'message.received', text: request.text };
  }
  if (descendsFromMark(`${run.id}:`))
    throw new HatsError(`Only a person may ${request.type}, and this is a step of the run itself.`);
  const waiting = unansweredApproval(run, state, request.step);
  if (!waiting?.gate)
    throw new HatsError(`Nothing waits for approval in run ${run.id}. \`hats status\` shows what it is doing.`);
  const reason = request.type === 'reject' ? request.reason : undefined;
  if (reason?.trim() === '') throw new HatsError('Give a reason: it is what the agent is told.');
  return {
    type: 'approval.answered',
    step: waiting.step,
    topic: waiting.gate,
    approved: request.type === 'approve',
    reason,
  };
}

/** Posts a request to a run's inbox. `delivered` is false where it stays there for the next resume. */
export async function send(run: RunClient, request: Request): Promise<{ delivered: boolean }> {
  const isTaken = run.post(messageFor(run, request));
  for (const end = Date.now() + DELIVERY_MS; !isTaken() && run.isLive() && Date.now() < end; ) await sleep(20);
  return { delivered: isTaken() };
}

/** The run that a request is for: the one named, else the one that is live, else the latest. */
export function runFor(home: string, id: string | undefined, { type }: Request): RunClient {
  const live = id === undefined ? listRuns(home).filter((run) => run.isLive()) : [];
  const answers = type === 'approve' || type === 'reject';
  const fitting = live.length > 1 && answers ? live.filter((run) => unansweredApproval(run, run.read().state)) : live;
  if (fitting.length > 1)
    throw new HatsError(`Several runs are live. Choose one with --run: ${fitting.map((run) => run.id).join(', ')}.`);
  return fitting[0] ?? findRun(home, id);
}
