// Applies the records about one step, from its start until it is settled, to the run's state.
// The top of state.ts defines "settled", "landing" and "promise".

import { unreachable } from '../base/errors.js';
import { joinParagraphs, toOneLine } from '../base/text.js';
import { changesFiles, discardsWork } from '../preset/agents.js';
import { onlyReads } from '../preset/review.js';
import { COORDINATOR } from '../preset/topics.js';
import { foldChecks } from './checks/fold-checks.js';
import { fingerprintReply } from './fingerprints.js';
import { isPartRequest, recordReviewedPart } from './parts.js';
import type { JournalRecord, RecordOf } from './records.js';
import { type GateDecision, getStepEvents, type State, type Step, type WaitingEvent } from './state.js';
import { addUsage, type Usage } from './usage.js';

const MAX_STEP_SUMMARIES = 3;
const MAX_SUMMARY_LENGTH = 300;

type StepRecord = Extract<JournalRecord, { step: number }>;

export function foldStep(state: State, record: StepRecord): void {
  if (state.lastCheckpoint) state.lastCheckpoint.stale = true;
  const step = state.steps.get(record.step);
  const { preset, flow } = state;
  // If no hat can edit the project, the run reviews the changes that existed at its start, which cannot go stale.
  if (flow.reviewing && step && changesFiles(preset, step.hat) && !onlyReads(preset)) flow.reviewing.stale = true;
  if (record.type === 'step.started') foldStart(state, record);
  else if (step) foldProgress(state, step, record);
}

function foldProgress(state: State, step: Step, record: Exclude<StepRecord, { type: 'step.started' }>): void {
  step.busy = undefined;
  switch (record.type) {
    case 'step.finished':
      foldAgentResult(state, step, record);
      return;
    case 'step.interrupted':
      // If the agent has answered, only the interrupted merge, gate or commit must be done again.
      if (step.result) return;
      addToTotals(state, step, { usage: record.usage, steps: 0, ms: 0 });
      withdrawStep(state, step, { usesIteration: false });
      return;
    case 'merge.started':
      step.busy = 'merge';
      return;
    case 'merge.finished':
      step.merge = record;
      return;
    case 'landing.started':
      step.busy = 'landing';
      step.landingBegun = true;
      return;
    case 'landing.finished':
      step.landing = record;
      return;
    case 'commit.started':
      step.busy = 'commit';
      return;
    case 'commit.finished':
      step.commit = record;
      if (record.commit) state.commits.push(record.commit);
      return;
    case 'gate.started':
    case 'approval.requested':
      step.busy = record.type === 'gate.started' ? 'gate' : 'approval';
      step.gate = record.topic;
      return;
    case 'gate.finished':
      foldGateDecision(state, step, record.topic, { passed: record.passed, report: record.report ?? '' });
      foldChecks(state, step, record);
      return;
    case 'approval.answered':
      foldGateDecision(state, step, record.topic, {
        passed: record.approved,
        report: record.reason ?? '',
        byPerson: true,
      });
      return;
    case 'question.asked':
      step.busy = 'answer';
      return;
    case 'question.answered':
      step.answer = record.text;
      return;
    case 'step.settled':
      foldSettlement(state, step, record);
      return;
    case 'promise.refused':
    case 'promise.accepted':
      state.steps.delete(step.step);
      return;
    default:
      unreachable(record);
  }
}

function foldStart(state: State, { type, more, ...start }: RecordOf<'step.started'>): void {
  const { iterations } = state;
  state.lastStep = start.step;
  state.pause = undefined;
  iterations.highest = Math.max(iterations.highest, start.iteration);
  iterations.free = iterations.free.filter((iteration) => iteration !== start.iteration);
  const messages = state.messages.splice(0);
  state.steps.set(start.step, { ...start, busy: 'agent', messages, checks: new Map(), approvals: new Map() });
}

function foldAgentResult(state: State, step: Step, record: RecordOf<'step.finished'>): void {
  const usesIteration = record.status === 'ok' || record.status === 'failed';
  const ms = Math.max(0, record.at - step.at);
  const isCostUnknown = record.status === 'ok' && record.usage?.costUsd === undefined;
  const usage: Usage | undefined = isCostUnknown ? { ...record.usage, partial: true } : record.usage;
  addToTotals(state, step, { usage, steps: usesIteration ? 1 : 0, ms });
  state.lastSteps = [...state.lastSteps, `${step.hat} ${summarizeResult(record)}`].slice(-MAX_STEP_SUMMARIES);
  if (record.status === 'ok') {
    foldReply(state, step, record);
    return;
  }

  if (usesIteration) state.failures++;
  state.lastError = record.error;
  const [event] = getStepEvents(state, step);
  if (event && 'feedback' in record && !event.feedback?.includes(record.feedback ?? '')) {
    event.feedback = joinParagraphs(event.feedback, record.feedback);
  }
  // The time that an agent's CLI spent trying to reach its provider is not runtime, unless another step was working.
  if (record.status === 'limited' && record.cause === 'outage' && state.steps.size === 1) {
    state.runtimeMs = Math.max(0, state.runtimeMs - ms);
  }
  withdrawStep(state, step, { usesIteration });
}

function foldReply(state: State, step: Step, record: NonNullable<Step['result']>): void {
  const { flow, preset } = state;
  step.result = record;
  state.failures = 0;
  state.resumedAfter = undefined;
  if (!step.worktree) state.killedStepAt = undefined;
  state.limited.delete(step.backend);

  // Reviewing all the parts of a large change counts as one activation.
  const isLaterPart = getStepEvents(state, step).some((event) => isPartRequest(preset, event) && event.part !== 1);
  if (!isLaterPart) flow.activations.set(step.hat, (flow.activations.get(step.hat) ?? 0) + 1);

  const { reply } = record;
  const publishesPromise = reply.events.some(({ topic }) => topic === preset.loop.completionPromise);
  flow.promiseMentioned = reply.promise === 'mentioned' && !publishesPromise;
  if (step.hat === COORDINATOR) {
    flow.lastCoordinatorReply = reply;
  } else {
    flow.lastHatReply = reply;
    flow.lastHat = step.hat;
  }
}

function summarizeResult(record: RecordOf<'step.finished'>): string {
  if (record.status !== 'ok') return `got no further: ${toOneLine(record.error, MAX_SUMMARY_LENGTH)}`;
  return `${record.changed ? 'changed files and ' : ''}said: ${toOneLine(record.reply.final, MAX_SUMMARY_LENGTH) || 'nothing'}`;
}

function addToTotals({ totals }: State, { hat }: Step, spent: { usage?: Usage; steps: number; ms: number }): void {
  const sum = totals.get(hat) ?? { steps: 0, ms: 0 };
  totals.set(hat, addUsage({ ...sum, steps: sum.steps + spent.steps, ms: sum.ms + spent.ms }, spent.usage));
}

/** Ends a step that gave no reply. Its events are still in the queue, and the user's messages wait again. */
function withdrawStep(state: State, step: Step, { usesIteration }: { usesIteration: boolean }): void {
  state.steps.delete(step.step);
  state.messages.unshift(...step.messages);
  if (usesIteration) state.iterations.done++;
  else state.iterations.free.push(step.iteration);
}

function foldGateDecision({ flow, preset }: State, step: Step, topic: string, verdict: GateDecision): void {
  (verdict.byPerson ? step.approvals : step.checks).set(topic, verdict);
  // A reply that a gate refused must not become the run's result.
  const lastReply = step.hat === COORDINATOR ? 'lastCoordinatorReply' : 'lastHatReply';
  if (!verdict.passed && topic !== preset.loop.completionPromise && flow[lastReply] === step.result?.reply)
    flow[lastReply] = undefined;
  // Work that is thrown away cannot keep the run from completing.
  if (discardsWork(preset, step.hat) && topic !== preset.loop.completionPromise) return;
  if (verdict.passed) flow.failedGates.delete(topic);
  else flow.failedGates.add(topic);
}

function foldSettlement(
  state: State,
  step: Step,
  { published, stalled, promised, again }: RecordOf<'step.settled'>,
): void {
  const { flow } = state;
  if (!again) recordReviewedPart(state, step);
  const answers = flow.answers.get(step.hat) ?? new Map<string, string[]>();
  flow.answers.set(step.hat, answers);
  for (const [index, event] of getStepEvents(state, step).entries()) {
    answers.set(event.topic, published);
    if (!again) flow.queue.delete(event.seq);
    else if (index === 0) prepareRetry(event, again);
  }
  if (!state.git && step.result) state.seen.add(fingerprintReply(step.result.reply));
  // If work in a worktree is dropped, the next attempt must be shown the user's messages that this step acted on.
  const hasLanded = step.landing?.conflicts.length === 0;
  if (again && step.worktree && !hasLanded) state.messages.unshift(...step.messages);
  state.stalls = stalled ? state.stalls + 1 : 0;
  state.iterations.done++;
  if (!promised) {
    state.steps.delete(step.step);
    return;
  }
  // The step stays until its claim of completion is judged. `commit` is cleared to make room for the final commit.
  step.promising = true;
  step.messages = [];
  step.commit = undefined;
}

/** Adds to an event what the next step that takes it must know about the last attempt. */
function prepareRetry(event: WaitingEvent, retry: NonNullable<RecordOf<'step.settled'>['again']>): void {
  const note = joinParagraphs(event.note, retry.note);
  if (note) event.note = note;
  if (retry.feedback !== undefined) event.feedback = retry.feedback;
  if (retry.attempts) event.attempts = retry.attempts;
}
