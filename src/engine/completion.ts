import { count, listSome, paragraphs } from '../base/text.js';
import { changesFiles, rolesOf } from '../preset/agents.js';
import { gateOn } from '../preset/gates.js';
import { CUT_RESULT } from '../preset/result-format.js';
import { nameOf, publishersOf } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import { withoutPromise } from '../protocol/promise.js';
import type { Reply } from '../protocol/reply.js';
import { describeRemainingMarkers } from './checks/conflict-markers.js';
import { commitOfRest } from './commits.js';
import { nextAtGate, refusalOf } from './gates.js';
import { resume } from './intent.js';
import type { Entry } from './records.js';
import { route } from './router.js';
import { type State, type Step, SYSTEM, untaken } from './state.js';

/** The one way that a run completes. */
export function judgePromise(state: State, step: Step): Entry[] {
  const { preset } = state;
  const promise = preset.loop.completionPromise;
  const reasons = [
    ...otherWork(state, step),
    ...openTasks(state, step),
    ...missingEvents(state),
    ...failedGates(state),
  ];
  const next = reasons.length === 0 && nextAtGate(preset, step, promise, () => resultOf(state));
  if (next) return [next];

  const refusal = refusalOf(preset, step, promise);
  if (refusal) reasons.push(refusal.text);
  const commit = reasons.length === 0 && commitOfRest(state, step);
  if (commit) return [commit];
  if (step.commit?.refusal) reasons.push(paragraphs('The commit of what is left was refused.', step.commit.refusal));
  if (reasons.length === 0) {
    const checked = step.checks.has(promise) ? ', and its check passed' : '';
    const notices = describeRemainingMarkers((step.landing ?? step.result)?.markers ?? []);
    return [
      ...notices.map((text): Entry => ({ type: 'notice', code: 'conflict-markers', text })),
      { type: 'promise.accepted', step: step.step },
      {
        type: 'run.stopping',
        outcome: 'complete',
        reason: `${nameOf(preset, step.hat)} promised ${promise}${checked}.`,
      },
    ];
  }
  const onFail = refusal?.gate.onFail;
  const lead = `${step.hat} promised ${promise}, but the run is not complete.`;
  const event = onFail
    ? { topic: onFail, payload: paragraphs(...reasons), from: SYSTEM }
    : resume(paragraphs(lead, ...reasons));
  return [{ type: 'promise.refused', step: step.step, reasons }, ...route(state, [{ ...event, step: step.step }])];
}

function otherWork(state: State, step: Step): string[] {
  const running = [...state.steps.values()].filter((other) => other !== step).map(({ hat }) => hat);
  const waiting = untaken(state)
    .filter(
      (event) => !(event.step === step.step && event.from === step.hat && event.to === COORDINATOR && !event.note),
    )
    .map(({ topic }) => topic);
  return [
    running.length > 0 && `Other steps were still running: ${listSome(running)}.`,
    waiting.length > 0 && `Events were still waiting: ${listSome(waiting)}.`,
    state.stopping?.outcome === 'cancelled' && state.stopping.reason,
    state.messages.length > 0 && 'The user has sent a message that no step had seen.',
  ].filter((reason) => reason !== false);
}

const RALPH_TASK = /^task-\d+-[0-9a-f]{4}: /;

function openTasks({ preset }: State, step: Step): string[] {
  const open = (step.landing ?? step.result)?.openTasks ?? [];
  if (open.length === 0 || !rolesOf(preset).some((role) => changesFiles(preset, role))) return [];
  const [ralphs = [], own = []] = [true, false].map((wanted) =>
    open.filter((task) => RALPH_TASK.test(task) === wanted),
  );
  return [
    own.length > 0 &&
      `The scratchpad has ${count(own.length, 'open task')}: ${listSome(own, 5)}. Finish each and mark it [x], or drop it with [~].`,
    ralphs.length > 0 &&
      `The run has ${count(ralphs.length, 'open task')}: ${listSome(ralphs, 20)}. Finish each, and close or fail it with \`ralph tools task\`.`,
  ].filter((reason) => reason !== false);
}

function missingEvents({ preset, flow }: State): string[] {
  const { requiredEvents, completionPromise } = preset.loop;
  return requiredEvents.flatMap((topic) => {
    const owners = publishersOf(preset, topic);
    const stands = (owner: string) =>
      [...(flow.answers.get(owner)?.values() ?? [])].some((topics) => topics.includes(topic));
    if (topic === completionPromise || (owners.length > 0 ? owners.some(stands) : flow.published.has(topic))) return [];
    return [
      owners.length > 0
        ? `${topic} is required, and counts only as the latest word of ${owners.join(' or ')}.`
        : `${topic} is required, and has not been published.`,
    ];
  });
}

function failedGates({ preset, flow }: State): string[] {
  return [...flow.failedGates]
    .filter((topic) => topic !== preset.loop.completionPromise && gateOn(preset, topic))
    .map(
      (topic) => `The gate on ${topic} last failed. It must pass: have the cause fixed, and ${topic} published again.`,
    );
}

const EMPTY_TAG = /<event\s[^<>]{0,500}(?:\/>|>\s{0,100}<\/event>)/g;

/** What a run has to show: the last hat's payloads, or else its final message. */
export function resultOf({ preset, flow }: State): string {
  if (flow.failingChecks.has(preset.loop.completionPromise)) return '';
  const parts = [...(flow.reviewing?.replies.get(flow.lastHat ?? '') ?? [])].sort(([a], [b]) => a - b);
  const replies = parts.length > 1 ? parts.map(([, reply]) => reply) : [flow.lastHatReply ?? flow.lastCoordinatorReply];
  return paragraphs(...replies.map((reply) => reply && wordsOf(reply, preset.loop.completionPromise)));
}

function wordsOf({ events, final, cut }: Reply, promise: string): string {
  const payloads = paragraphs(...events.map(({ payload }) => withoutPromise(payload, promise)));
  return payloads || paragraphs(cut && CUT_RESULT, withoutPromise(final.replace(EMPTY_TAG, ''), promise));
}
