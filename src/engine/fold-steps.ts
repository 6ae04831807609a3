import { unreachable } from '../base/errors.js';
import { defined } from '../base/json.js';
import { oneLine, paragraphs } from '../base/text.js';
import { changesFiles, discards } from '../preset/agents.js';
import { onlyReads } from '../preset/review.js';
import { COORDINATOR } from '../preset/topics.js';
import { foldChecks } from './checks/fold-checks.js';
import { replyFingerprint } from './fingerprints.js';
import { asksForPart, noteReviewed } from './parts.js';
import type { JournalRecord, RecordOf } from './records.js';
import { eventsOf, type State, type Step, type Verdict } from './state.js';
import { addUsage, type Usage } from './usage.js';

const LAST_STEPS = 3;

type StepRecord = Extract<JournalRecord, { step: number }>;

export function foldStep(state: State, record: StepRecord): void {
  if (state.lastCheckpoint) state.lastCheckpoint.stale = true;
  const step = state.steps.get(record.step);
  const { preset, flow } = state;
  if (flow.reviewing && step && changesFiles(preset, step.hat) && !onlyReads(preset)) flow.reviewing.stale = true;
  if (record.type === 'step.started') started(state, record);
  else if (step) advanced(state, step, record);
}

function advanced(state: State, step: Step, record: Exclude<StepRecord, { type: 'step.started' }>): void {
  step.busy = undefined;
  switch (record.type) {
    case 'step.finished':
      finished(state, step, record);
      return;
    case 'step.interrupted':
      if (step.result) return;
      addToTotals(state, step, { usage: record.usage, steps: 0, ms: 0 });
      withdraw(state, step, { counts: false });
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
      judged(state, step, record.topic, { passed: record.passed, report: record.report ?? '' });
      foldChecks(state, step, record);
      return;
    case 'approval.answered':
      judged(state, step, record.topic, {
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
      settled(state, step, record);
      return;
    case 'promise.refused':
    case 'promise.accepted':
      state.steps.delete(step.step);
      return;
    default:
      unreachable(record);
  }
}

function started(state: State, { type, more, ...start }: RecordOf<'step.started'>): void {
  const { iterations } = state;
  state.lastStep = start.step;
  state.pause = undefined;
  iterations.highest = Math.max(iterations.highest, start.iteration);
  iterations.free = iterations.free.filter((iteration) => iteration !== start.iteration);
  const messages = state.messages.splice(0);
  state.steps.set(start.step, { ...start, busy: 'agent', messages, checks: new Map(), approvals: new Map() });
}

function finished(state: State, step: Step, record: RecordOf<'step.finished'>): void {
  const counts = record.status === 'ok' || record.status === 'failed';
  const ms = Math.max(0, record.at - step.at);
  const unpriced = record.status === 'ok' && record.usage?.costUsd === undefined;
  const usage: Usage | undefined = unpriced ? { ...record.usage, partial: true } : record.usage;
  addToTotals(state, step, { usage, steps: counts ? 1 : 0, ms });
  state.lastSteps = [...state.lastSteps.slice(1 - LAST_STEPS), `${step.hat} ${gistOf(record)}`];
  if (record.status !== 'ok') {
    if (counts) state.failures++;
    state.lastError = record.error;
    const [event] = eventsOf(state, step);
    if (event && 'feedback' in record && !event.feedback?.includes(record.feedback ?? ''))
      event.feedback = paragraphs(event.feedback, record.feedback);
    // The time in which a CLI tried to get through was no work.
    if (record.status === 'limited' && record.cause === 'outage' && state.steps.size === 1)
      state.runtimeMs = Math.max(0, state.runtimeMs - ms);
    withdraw(state, step, { counts });
    return;
  }
  const { flow } = state;
  step.result = record;
  state.failures = 0;
  state.resumedAfter = undefined;
  if (!step.worktree) state.killedStepAt = undefined;
  state.limited.delete(step.backend);
  // All the parts of a change are one activation.
  if (!eventsOf(state, step).some((event) => asksForPart(state.preset, event) && event.part !== 1))
    flow.activations.set(step.hat, (flow.activations.get(step.hat) ?? 0) + 1);
  const { promise, events } = record.reply;
  flow.promiseMentioned =
    promise === 'mentioned' && !events.some(({ topic }) => topic === state.preset.loop.completionPromise);
  flow[step.hat === COORDINATOR ? 'lastCoordinatorReply' : 'lastHatReply'] = record.reply;
  if (step.hat !== COORDINATOR) flow.lastHat = step.hat;
}

function gistOf(record: RecordOf<'step.finished'>): string {
  if (record.status !== 'ok') return `got no further: ${oneLine(record.error, 300)}`;
  return `${record.changed ? 'changed files and ' : ''}said: ${oneLine(record.reply.final, 300) || 'nothing'}`;
}

function addToTotals({ totals }: State, { hat }: Step, spent: { usage?: Usage; steps: number; ms: number }): void {
  const sum = totals.get(hat) ?? { steps: 0, ms: 0 };
  totals.set(hat, addUsage({ ...sum, steps: sum.steps + spent.steps, ms: sum.ms + spent.ms }, spent.usage));
}

/** Ends a step that gave no reply. Its events are still in the queue, and the user's messages wait again. */
function withdraw(state: State, step: Step, { counts }: { counts: boolean }): void {
  state.steps.delete(step.step);
  state.messages.unshift(...step.messages);
  if (counts) state.iterations.done++;
  else state.iterations.free.push(step.iteration);
}

function judged({ flow, preset }: State, step: Step, topic: string, verdict: Verdict): void {
  (verdict.byPerson ? step.approvals : step.checks).set(topic, verdict);
  // A claim that was refused is no result.
  const last = step.hat === COORDINATOR ? 'lastCoordinatorReply' : 'lastHatReply';
  if (!verdict.passed && topic !== preset.loop.completionPromise && flow[last] === step.result?.reply)
    flow[last] = undefined;
  if (discards(preset, step.hat) && topic !== preset.loop.completionPromise) return;
  if (verdict.passed) flow.failedGates.delete(topic);
  else flow.failedGates.add(topic);
}

function settled(state: State, step: Step, { published, stalled, promised, again }: RecordOf<'step.settled'>): void {
  const { flow } = state;
  if (!again) noteReviewed(state, step);
  const answers = flow.answers.get(step.hat) ?? new Map<string, string[]>();
  flow.answers.set(step.hat, answers);
  for (const [index, event] of eventsOf(state, step).entries()) {
    answers.set(event.topic, published);
    if (!again) flow.queue.delete(event.seq);
    else if (index === 0)
      Object.assign(event, defined({ ...again, note: paragraphs(event.note, again.note) || undefined }));
  }
  if (!state.git && step.result) state.seen.add(replyFingerprint(step.result.reply));
  // The work that followed the user's messages is gone, so whoever does it again must see them.
  if (again && step.worktree && step.landing?.conflicts.length !== 0) state.messages.unshift(...step.messages);
  state.stalls = stalled ? state.stalls + 1 : 0;
  state.iterations.done++;
  if (promised) Object.assign(step, { promising: true, messages: [], commit: undefined });
  else state.steps.delete(step.step);
}
