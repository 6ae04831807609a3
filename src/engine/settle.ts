// Settles a step whose agent has answered. Work in a worktree is merged, checked and then landed, which means that it
// is written to the run's working directory. Then the events in the reply are published, or the events that the step
// took stay in the queue for another try.

import { omitUndefined } from '../base/json.js';
import { formatShortList, joinParagraphs } from '../base/text.js';
import { discardsWork } from '../preset/agents.js';
import { MAX_ATTEMPTS } from '../preset/gates.js';
import { takesParts } from '../preset/review.js';
import { findHat, getRoleName } from '../preset/routing.js';
import { HUMAN_INTERACT } from '../preset/topics.js';
import { describeProofEvidence } from './checks/proof.js';
import { planStepCommit } from './commits.js';
import { fingerprintEvent, fingerprintReply } from './fingerprints.js';
import { advanceGate, findGateRefusal, type GateRefusal } from './gates.js';
import { listEventIds } from './ids.js';
import { createResumeEvent, type Intent, interpretReply } from './intent.js';
import type { Entry, GateAttempts, RecordOf } from './records.js';
import { type OutgoingEvent, route } from './router.js';
import { getStepEvents, type State, type Step, SYSTEM } from './state.js';
import { dropWithdrawnApprovals } from './withdrawals.js';

type AnsweredStep = Step & Required<Pick<Step, 'result'>>;
type Retry = RecordOf<'step.settled'>['again'];

/** These stand in for a gate's topic in `GateAttempts`, to count the landings and the commits that failed. */
const LANDING = '@landing';
const COMMIT = '@commit';

const joinPayloads = (events: OutgoingEvent[], topic: string) =>
  joinParagraphs(...events.filter((event) => event.topic === topic).map(({ payload }) => payload));

/** Takes a step whose agent has answered one stage further: merge, gates, landing, commit, its question, its events. */
export function advanceStep(state: State, step: AnsweredStep): Entry[] {
  const { preset } = state;
  const intent = interpretReply(preset, step.hat, dropWithdrawnApprovals(preset, step.result.reply));
  const topics = [...new Set(intent.events.map(({ topic }) => topic))];
  const mustLand = step.worktree && !discardsWork(preset, step.hat);

  if (mustLand && !step.merge) return [{ type: 'merge.started', step: step.step }];

  const conflicts = step.landing?.conflicts ?? step.merge?.conflicts ?? [];
  if (conflicts.length > 0)
    return refuseLanding(state, step, `Your changes conflict with newer ones in: ${formatShortList(conflicts, 20)}.`);
  for (const topic of topics) {
    const next = advanceGate(preset, step, topic, () => joinPayloads(intent.events, topic));
    if (next) return [next];
  }
  const refusals = topics.flatMap((topic) => findGateRefusal(preset, step, topic) ?? []);
  if (mustLand && refusals[0])
    return refuseLanding(state, step, joinParagraphs(...refusals.map(({ text }) => text)), refusals[0]);
  if (mustLand && !step.landing) return [{ type: 'landing.started', step: step.step }];

  const commit = refusals.length === 0 ? planStepCommit(state, step, intent) : undefined;
  if (commit) return [commit];
  if (step.commit?.refusal) return refuseCommit(state, step, step.commit.refusal);

  const asksQuestion = topics.includes(HUMAN_INTERACT) && !findGateRefusal(preset, step, HUMAN_INTERACT);
  if (!asksQuestion || step.answer !== undefined) return publishEvents(state, step, intent, refusals);
  return [
    { type: 'question.asked', step: step.step, hat: step.hat, text: joinPayloads(intent.events, HUMAN_INTERACT) },
  ];
}

/** Returns the ids and attempts that a step's new events inherit. Ids end at the coordinator or an aggregating hat. */
function getLineage(state: State, step: Step): { follows: string[]; attempts: GateAttempts } {
  const events = getStepEvents(state, step);
  const hat = findHat(state.preset, step.hat);
  return {
    follows: hat && !hat.aggregate ? [...new Set(events.flatMap(listEventIds))] : [],
    attempts: events[0]?.attempts ?? [],
  };
}

/** Adds one attempt at `gate`, unless a person rejected the work, and returns that gate's new count too. */
function countAttempt(
  attempts: GateAttempts,
  gate: string,
  byPerson = false,
): { attempts: GateAttempts; count: number } {
  const count = (attempts.find((attempt) => attempt.gate === gate)?.count ?? 0) + (byPerson ? 0 : 1);
  return { attempts: [...attempts.filter((attempt) => attempt.gate !== gate), { gate, count }], count };
}

/** The step runs again on the present files. After too many attempts, the coordinator takes over. */
function refuseLanding(state: State, step: AnsweredStep, reason: string, refusal?: GateRefusal): Entry[] {
  const { follows, attempts: earlierAttempts } = getLineage(state, step);
  const { attempts, count } = countAttempt(earlierAttempts, LANDING, refusal?.byPerson);
  const whereKept = `It is kept in the git commit ${step.result.trees?.after}.`;
  const settled = { type: 'step.settled', step: step.step, published: [] as string[] } as const;
  if (count < (refusal?.gate.maxAttempts ?? MAX_ATTEMPTS)) {
    const feedback = joinParagraphs(
      `Your last attempt was not applied: do the work again on the present files. ${whereKept}`,
      reason,
    );
    return [{ ...settled, again: { feedback, attempts } }];
  }
  const takenEvents = getStepEvents(state, step).map(({ topic, payload }) => `Its event was ${topic}:\n${payload}`);
  const text = joinParagraphs(
    `The work of ${step.hat} could not be applied in ${count} attempts. ${whereKept}`,
    reason,
    ...takenEvents,
  );
  return [...route(state, [{ ...createResumeEvent(text), step: step.step, follows }]), settled];
}

/** If a git hook refuses the commit, the step's events are not published, as they would claim that the work is done. */
function refuseCommit(state: State, step: AnsweredStep, refusal: string): Entry[] {
  const { follows, attempts: earlierAttempts } = getLineage(state, step);
  const { attempts, count } = countAttempt(earlierAttempts, COMMIT);
  const settled = { type: 'step.settled', step: step.step, published: [] as string[] } as const;
  const feedback = joinParagraphs(
    'Your work is in the files, but its commit was refused. Fix the cause, and publish again.',
    refusal,
  );
  if (count < MAX_ATTEMPTS) return [{ ...settled, again: { feedback, attempts } }];
  const text = joinParagraphs(`The commit of the work of ${step.hat} was refused ${count} times.`, refusal);
  return [...route(state, [{ ...createResumeEvent(text), step: step.step, follows }]), settled];
}

/** Each refusal leads to its `on_fail`, to another try by the publisher, or in the end to the coordinator. */
function routeRefusals(step: Step, refusals: GateRefusal[], earlierAttempts: GateAttempts) {
  const events: OutgoingEvent[] = [];
  const feedback: string[] = [];
  let attempts = earlierAttempts;
  for (const { gate, text, byPerson } of refusals) {
    const counted = countAttempt(attempts, gate.topic, byPerson);
    attempts = counted.attempts;
    if (counted.count >= gate.maxAttempts)
      events.push(createResumeEvent(joinParagraphs(`${step.hat} has used up its ${counted.count} attempts.`, text)));
    else if (gate.onFail) events.push({ topic: gate.onFail, payload: text, from: SYSTEM, attempts });
    else feedback.push(text);
  }
  return { events, feedback, attempts };
}

function publishEvents(state: State, step: AnsweredStep, intent: Intent, refusals: GateRefusal[]): Entry[] {
  const { cancellationPromise, cooldownDelaySeconds } = state.preset.loop;
  const { follows, attempts: earlierAttempts } = getLineage(state, step);
  const passed = intent.events.filter(({ topic }) => !refusals.some(({ gate }) => gate.topic === topic));
  const cancel = passed.find(({ topic }) => topic === cancellationPromise);
  const routed = passed.filter(({ topic }) => topic !== cancellationPromise && topic !== HUMAN_INTERACT);
  const refused = routeRefusals(step, refusals, earlierAttempts);

  // A gate's attempts are counted until it passes, or until the coordinator assigns the work again.
  const isStillCounted = ({ gate }: GateAttempts[number]) =>
    gate !== LANDING && gate !== COMMIT && !step.checks.get(gate)?.passed;
  const attempts = findHat(state.preset, step.hat) ? earlierAttempts.filter(isStillCounted) : [];
  const part = takesParts(state.preset, step.hat) ? getStepEvents(state, step)[0]?.part : undefined;
  const batch = [
    ...routed.map((event) => ({ ...event, attempts, part, evidence: describeProofEvidence(state, step, event.topic) })),
    ...intent.unroutable,
    ...refused.events,
  ];

  const again = planRetry(step, intent, refused.feedback, refused.attempts, routed);
  const isNew = (event: OutgoingEvent) => event.from !== SYSTEM && !state.seen.has(fingerprintEvent(event));
  // Reviewing a part of a large change is progress, even if the reply is the same as for another part.
  const madeProgress = step.result.changed || step.answer !== undefined || batch.some(isNew) || part !== undefined;
  // Outside git, hats cannot see whether files changed, so only a repeated reply counts as a stall.
  const stalled = !madeProgress && (state.git || state.seen.has(fingerprintReply(step.result.reply)));
  const promised = intent.promises && !again && !cancel;
  const published = [...new Set(routed.flatMap(({ topic, defaulted }) => (defaulted ? [] : [topic])))];
  const flags = omitUndefined({ stalled: stalled || undefined, promised: promised || undefined, again });

  const entries: Entry[] = route(
    state,
    batch.map((event) => ({ ...event, step: step.step, follows })),
  );
  entries.push({ type: 'step.settled', step: step.step, published, ...flags });
  if (cancel)
    entries.push({
      type: 'run.stopping',
      outcome: 'cancelled',
      reason: `${getRoleName(state.preset, step.hat)} gave up: ${cancel.payload || 'it gave no reason.'}`,
    });
  else if (cooldownDelaySeconds > 0)
    entries.push({ type: 'run.paused', cause: 'cooldown', until: state.updatedAt + cooldownDelaySeconds * 1000 });
  return entries;
}

/** The step runs again if a gate sent its work back, or if the user has answered its question. */
function planRetry(
  step: Step,
  intent: Intent,
  feedback: string[],
  attempts: GateAttempts,
  routed: OutgoingEvent[],
): Retry {
  if (feedback.length === 0 && step.answer === undefined) return undefined;
  const note =
    step.answer === undefined
      ? undefined
      : `You asked: ${joinPayloads(intent.events, HUMAN_INTERACT)}\nThe user answered: ${step.answer}`;
  const topics = routed.map(({ topic }) => topic);
  const reminder = topics.length > 0 ? `Already published, so do not repeat: ${formatShortList(topics)}.` : undefined;
  return omitUndefined({ feedback: joinParagraphs(...feedback, reminder), note, attempts });
}
