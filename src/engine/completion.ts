// An agent ends a run by making the completion promise, such as LOOP_COMPLETE. This decides whether it is accepted.

import { formatCount, formatShortList, joinParagraphs } from '../base/text.js';
import { changesFiles, listRoles } from '../preset/agents.js';
import { findGate } from '../preset/gates.js';
import { CUT_RESULT } from '../preset/result-format.js';
import { getRoleName, listPublishers } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import { stripPromise } from '../protocol/promise.js';
import type { Reply } from '../protocol/reply.js';
import { describeRemainingMarkers } from './checks/conflict-markers.js';
import { planFinalCommit } from './commits.js';
import { describeMissingTests } from './evidence/list-evidence.js';
import { needsFinalEvidence } from './evidence/schedule.js';
import { advanceGate, findGateRefusal } from './gates.js';
import { createResumeEvent } from './intent.js';
import type { Entry, RoutedEvent } from './records.js';
import { route } from './router.js';
import { listUntakenEvents, type State, type Step, SYSTEM } from './state.js';

/** Takes a promise one stage further: its conditions, its gate and the last commit. Only this completes a run. */
export function judgePromise(state: State, step: Step): Entry[] {
  const { preset } = state;
  const promise = preset.loop.completionPromise;
  const reasons = [
    ...describeOtherWork(state, step),
    ...describeOpenTasks(state, step),
    ...describeMissingEvents(state),
    ...describeFailedGates(state),
  ];
  if (reasons.length === 0) {
    const gateEntry = advanceGate(preset, step, promise, () => getResultText(state));
    if (gateEntry) return [gateEntry];
  }

  const refusal = findGateRefusal(preset, step, promise);
  if (refusal) reasons.push(refusal.text);
  if (reasons.length === 0) {
    const commit = planFinalCommit(state, step);
    if (commit) return [commit];
  }
  if (step.commit?.refusal)
    reasons.push(joinParagraphs('The commit of what is left was refused.', step.commit.refusal));
  if (reasons.length > 0) return refusePromise(state, step, reasons, refusal?.gate.onFail);
  // Evidence refuses nothing. It only decides the verdict of a run that completes.
  if (needsFinalEvidence(state) && !step.hasFinalEvidence) return [{ type: 'evidence.started', final: true }];
  return acceptPromise(state, step);
}

function acceptPromise(state: State, step: Step): Entry[] {
  const { preset } = state;
  const missingTests = state.usesEvidence && describeMissingTests(state.flow.evidence);
  const promise = preset.loop.completionPromise;
  const checkClause = step.checks.has(promise) ? ', and its check passed' : '';
  const reason = `${getRoleName(preset, step.hat)} promised ${promise}${checkClause}.`;
  const notices = describeRemainingMarkers((step.landing ?? step.result)?.markers ?? []);
  return [
    ...notices.map((text): Entry => ({ type: 'notice', code: 'conflict-markers', text })),
    ...(missingTests ? [{ type: 'notice', code: 'tests-lost', text: missingTests } as const] : []),
    { type: 'promise.accepted', step: step.step },
    { type: 'run.stopping', outcome: 'complete', reason },
  ];
}

/** The reasons go to the gate's `on_fail` topic if it has one, and otherwise to the coordinator. */
function refusePromise(state: State, step: Step, reasons: string[], onFail: string | undefined): Entry[] {
  const summary = `${step.hat} promised ${state.preset.loop.completionPromise}, but the run is not complete.`;
  const event = onFail
    ? { topic: onFail, payload: joinParagraphs(...reasons), from: SYSTEM }
    : createResumeEvent(joinParagraphs(summary, ...reasons));
  return [{ type: 'promise.refused', step: step.step, reasons }, ...route(state, [{ ...event, step: step.step }])];
}

function describeOtherWork(state: State, step: Step): string[] {
  const runningHats = [...state.steps.values()].filter((other) => other !== step).map(({ hat }) => hat);
  // An event that came with the promise, and that no hat subscribes to, asks for no further work.
  const isClosingEvent = (event: RoutedEvent) =>
    event.step === step.step && event.from === step.hat && event.to === COORDINATOR && !event.note;
  const waitingTopics = listUntakenEvents(state)
    .filter((event) => !isClosingEvent(event))
    .map(({ topic }) => topic);

  const reasons: string[] = [];
  if (runningHats.length > 0) reasons.push(`Other steps were still running: ${formatShortList(runningHats)}.`);
  if (waitingTopics.length > 0) reasons.push(`Events were still waiting: ${formatShortList(waitingTopics)}.`);
  if (state.stopping?.outcome === 'cancelled') reasons.push(state.stopping.reason);
  if (state.messages.length > 0) reasons.push('The user has sent a message that no step had seen.');
  return reasons;
}

/** Matches a task that was created with `ralph tools task`, as opposed to a checkbox in the scratchpad. */
const RALPH_TASK = /^task-\d+-[0-9a-f]{4}: /;

function describeOpenTasks({ preset }: State, step: Step): string[] {
  const openTasks = (step.landing ?? step.result)?.openTasks ?? [];
  // If no role can change files, no step could finish a task or mark it as done.
  if (openTasks.length === 0 || !listRoles(preset).some((role) => changesFiles(preset, role))) return [];
  const ralphTasks = openTasks.filter((task) => RALPH_TASK.test(task));
  const scratchpadTasks = openTasks.filter((task) => !RALPH_TASK.test(task));

  const reasons: string[] = [];
  if (scratchpadTasks.length > 0) {
    reasons.push(
      `The scratchpad has ${formatCount(scratchpadTasks.length, 'open task')}: ${formatShortList(scratchpadTasks, 5)}. Finish each and mark it [x], or drop it with [~].`,
    );
  }
  if (ralphTasks.length > 0) {
    reasons.push(
      `The run has ${formatCount(ralphTasks.length, 'open task')}: ${formatShortList(ralphTasks, 20)}. Finish each, and close or fail it with \`ralph tools task\`.`,
    );
  }
  return reasons;
}

/** If hats declare a required topic, one of them must have published it in its latest response to some trigger. */
function describeMissingEvents({ preset, flow }: State): string[] {
  const { requiredEvents, completionPromise } = preset.loop;
  const isInLatestResponse = (hat: string, topic: string) =>
    [...(flow.answers.get(hat)?.values() ?? [])].some((topics) => topics.includes(topic));

  return requiredEvents.flatMap((topic) => {
    if (topic === completionPromise) return [];
    const publishers = listPublishers(preset, topic);
    if (publishers.length === 0) {
      return flow.published.has(topic) ? [] : [`${topic} is required, and has not been published.`];
    }
    if (publishers.some((hat) => isInLatestResponse(hat, topic))) return [];
    return [`${topic} is required, and counts only as the latest word of ${publishers.join(' or ')}.`];
  });
}

function describeFailedGates({ preset, flow }: State): string[] {
  return [...flow.failedGates]
    .filter((topic) => topic !== preset.loop.completionPromise && findGate(preset, topic))
    .map(
      (topic) => `The gate on ${topic} last failed. It must pass: have the cause fixed, and ${topic} published again.`,
    );
}

/** An event tag with no payload. The bounds are not rules of the format: they keep matching fast on a long reply. */
const EMPTY_TAG = /<event\s[^<>]{0,500}(?:\/>|>\s{0,100}<\/event>)/g;

/** Returns the run's result: the last hat's payloads, or else its final message. A review in parts has one for each. */
export function getResultText({ preset, flow }: State): string {
  // A reply that claimed completion and then failed its check must not be presented as the result.
  if (flow.failingChecks.has(preset.loop.completionPromise)) return '';
  const parts = [...(flow.reviewing?.replies.get(flow.lastHat ?? '') ?? [])].sort(([a], [b]) => a - b);
  const replies = parts.length > 1 ? parts.map(([, reply]) => reply) : [flow.lastHatReply ?? flow.lastCoordinatorReply];
  return joinParagraphs(...replies.map((reply) => reply && extractResultText(reply, preset.loop.completionPromise)));
}

function extractResultText({ events, final, cut }: Reply, promise: string): string {
  const payloads = joinParagraphs(...events.map(({ payload }) => stripPromise(payload, promise)));
  return payloads || joinParagraphs(cut ? CUT_RESULT : undefined, stripPromise(final.replace(EMPTY_TAG, ''), promise));
}
