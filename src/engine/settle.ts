import { defined } from '../base/json.js';
import { listSome, paragraphs } from '../base/text.js';
import { discards } from '../preset/agents.js';
import { MAX_ATTEMPTS } from '../preset/gates.js';
import { takesParts } from '../preset/review.js';
import { hatByKey, nameOf } from '../preset/routing.js';
import { HUMAN_INTERACT } from '../preset/topics.js';
import { evidenceOf } from './checks/proof.js';
import { commitOfStep } from './commits.js';
import { eventFingerprint, replyFingerprint } from './fingerprints.js';
import { nextAtGate, type Refusal, refusalOf } from './gates.js';
import { idsOf } from './ids.js';
import { type Intent, intentOf, resume } from './intent.js';
import type { Attempts, Entry, RecordOf } from './records.js';
import { type Outgoing, route } from './router.js';
import { eventsOf, type State, type Step, SYSTEM } from './state.js';

type Finished = Step & Required<Pick<Step, 'result'>>;
type Retry = RecordOf<'step.settled'>['again'];

/** In a step's attempts, the landings that conflicted or failed a gate. */
const LANDING = '@landing';
const COMMIT = '@commit';

const payloadsOf = (events: Outgoing[], topic: string) =>
  paragraphs(...events.map((event) => event.topic === topic && event.payload));

/** Takes a step whose agent has answered one stage further: merge, gates, landing, commit, its question, its events. */
export function advanceStep(state: State, step: Finished): Entry[] {
  const { preset } = state;
  const intent = intentOf(preset, step.hat, step.result.reply);
  const topics = [...new Set(intent.events.map(({ topic }) => topic))];
  const lands = step.worktree && !discards(preset, step.hat);

  if (lands && !step.merge) return [{ type: 'merge.started', step: step.step }];

  const conflicts = step.landing?.conflicts ?? step.merge?.conflicts ?? [];
  if (conflicts.length > 0)
    return unlanded(state, step, `Your changes conflict with newer ones in: ${listSome(conflicts, 20)}.`);
  for (const topic of topics) {
    const next = nextAtGate(preset, step, topic, () => payloadsOf(intent.events, topic));
    if (next) return [next];
  }
  const refusals = topics.flatMap((topic) => refusalOf(preset, step, topic) ?? []);
  if (lands && refusals[0]) return unlanded(state, step, paragraphs(...refusals.map(({ text }) => text)), refusals[0]);
  if (lands && !step.landing) return [{ type: 'landing.started', step: step.step }];

  const commit = refusals.length === 0 && commitOfStep(state, step, intent);
  if (commit) return [commit];
  if (step.commit?.refusal) return uncommitted(state, step, step.commit.refusal);

  const asks = topics.includes(HUMAN_INTERACT) && !refusalOf(preset, step, HUMAN_INTERACT);
  if (!asks || step.answer !== undefined) return publish(state, step, intent, refusals);
  return [{ type: 'question.asked', step: step.step, hat: step.hat, text: payloadsOf(intent.events, HUMAN_INTERACT) }];
}

/** The ids and attempts that a step's events pass on. They end at the coordinator and at an aggregate. */
function lineage(state: State, step: Step): { follows: string[]; attempts: Attempts } {
  const events = eventsOf(state, step);
  const hat = hatByKey(state.preset, step.hat);
  return {
    follows: hat && !hat.aggregate ? [...new Set(events.flatMap(idsOf))] : [],
    attempts: events[0]?.attempts ?? [],
  };
}

/** A person's rejection uses up no attempt. */
function countAttempt(attempts: Attempts, gate: string, byPerson = false): { attempts: Attempts; count: number } {
  const count = (attempts.find((attempt) => attempt.gate === gate)?.count ?? 0) + (byPerson ? 0 : 1);
  return { attempts: [...attempts.filter((attempt) => attempt.gate !== gate), { gate, count }], count };
}

function unlanded(state: State, step: Finished, why: string, refusal?: Refusal): Entry[] {
  const { follows, attempts: before } = lineage(state, step);
  const { attempts, count } = countAttempt(before, LANDING, refusal?.byPerson);
  const kept = `It is kept in the git commit ${step.result.trees?.after}.`;
  const settled = { type: 'step.settled', step: step.step, published: [] as string[] } as const;
  if (count < (refusal?.gate.maxAttempts ?? MAX_ATTEMPTS)) {
    const feedback = paragraphs(
      `Your last attempt was not applied: do the work again on the present files. ${kept}`,
      why,
    );
    return [{ ...settled, again: { feedback, attempts } }];
  }
  const asked = eventsOf(state, step).map(({ topic, payload }) => `Its event was ${topic}:\n${payload}`);
  const text = paragraphs(`The work of ${step.hat} could not be applied in ${count} attempts. ${kept}`, why, ...asked);
  return [...route(state, [{ ...resume(text), step: step.step, follows }]), settled];
}

/** A hook's refusal holds all of the step's events back, as they would say that the work is done. */
function uncommitted(state: State, step: Finished, refusal: string): Entry[] {
  const { follows, attempts: before } = lineage(state, step);
  const { attempts, count } = countAttempt(before, COMMIT);
  const settled = { type: 'step.settled', step: step.step, published: [] as string[] } as const;
  const feedback = paragraphs(
    'Your work is in the files, but its commit was refused. Fix the cause, and publish again.',
    refusal,
  );
  if (count < MAX_ATTEMPTS) return [{ ...settled, again: { feedback, attempts } }];
  const text = paragraphs(`The commit of the work of ${step.hat} was refused ${count} times.`, refusal);
  return [...route(state, [{ ...resume(text), step: step.step, follows }]), settled];
}

/** Each refusal leads to its `on_fail`, to another try by the publisher, or in the end to the coordinator. */
function consequences(step: Step, refusals: Refusal[], before: Attempts) {
  const events: Outgoing[] = [];
  const feedback: string[] = [];
  let attempts = before;
  for (const { gate, text, byPerson } of refusals) {
    const counted = countAttempt(attempts, gate.topic, byPerson);
    attempts = counted.attempts;
    if (counted.count >= gate.maxAttempts)
      events.push(resume(paragraphs(`${step.hat} has used up its ${counted.count} attempts.`, text)));
    else if (gate.onFail) events.push({ topic: gate.onFail, payload: text, from: SYSTEM, attempts });
    else feedback.push(text);
  }
  return { events, feedback, attempts };
}

function publish(state: State, step: Finished, intent: Intent, refusals: Refusal[]): Entry[] {
  const { cancellationPromise, cooldownDelaySeconds } = state.preset.loop;
  const { follows, attempts: before } = lineage(state, step);
  const passed = intent.events.filter(({ topic }) => !refusals.some(({ gate }) => gate.topic === topic));
  const cancel = passed.find(({ topic }) => topic === cancellationPromise);
  const routed = passed.filter(({ topic }) => topic !== cancellationPromise && topic !== HUMAN_INTERACT);
  const refused = consequences(step, refusals, before);

  // A gate's count goes on until the gate passes, or the coordinator hands the work out afresh.
  const isOwed = ({ gate }: Attempts[number]) => gate !== LANDING && gate !== COMMIT && !step.checks.get(gate)?.passed;
  const attempts = hatByKey(state.preset, step.hat) ? before.filter(isOwed) : [];
  const part = takesParts(state.preset, step.hat) ? eventsOf(state, step)[0]?.part : undefined;
  const batch = [
    ...routed.map((event) => ({ ...event, attempts, part, evidence: evidenceOf(state, step, event.topic) })),
    ...intent.unroutable,
    ...refused.events,
  ];

  const again = againOf(step, intent, refused.feedback, refused.attempts, routed);
  const isNew = (event: Outgoing) => event.from !== SYSTEM && !state.seen.has(eventFingerprint(event));
  const moved = step.result.changed || step.answer !== undefined || batch.some(isNew) || part !== undefined;
  const stalled = !moved && (state.git || state.seen.has(replyFingerprint(step.result.reply)));
  const promised = intent.promises && !again && !cancel;
  const published = [...new Set(routed.flatMap(({ topic, defaulted }) => (defaulted ? [] : [topic])))];
  const flags = defined({ stalled: stalled || undefined, promised: promised || undefined, again });

  const entries: Entry[] = route(
    state,
    batch.map((event) => ({ ...event, step: step.step, follows })),
  );
  entries.push({ type: 'step.settled', step: step.step, published, ...flags });
  if (cancel)
    entries.push({
      type: 'run.stopping',
      outcome: 'cancelled',
      reason: `${nameOf(state.preset, step.hat)} gave up: ${cancel.payload || 'it gave no reason.'}`,
    });
  else if (cooldownDelaySeconds > 0)
    entries.push({ type: 'run.paused', cause: 'cooldown', until: state.updatedAt + cooldownDelaySeconds * 1000 });
  return entries;
}

function againOf(step: Step, intent: Intent, feedback: string[], attempts: Attempts, routed: Outgoing[]): Retry {
  if (feedback.length === 0 && step.answer === undefined) return undefined;
  const note =
    step.answer === undefined
      ? undefined
      : `You asked: ${payloadsOf(intent.events, HUMAN_INTERACT)}\nThe user answered: ${step.answer}`;
  const others =
    routed.length > 0 && `Already published, so do not repeat: ${listSome(routed.map(({ topic }) => topic))}.`;
  return defined({ feedback: paragraphs(...feedback, others), note, attempts });
}
