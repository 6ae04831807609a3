// Works out what an agent's reply asks for, given which topics its hat is allowed to publish (the hat's scope).

import { joinParagraphs } from '../base/text.js';
import { findHat } from '../preset/routing.js';
import { HUMAN_INTERACT, isTopic, matchesAny, TASK_RESUME } from '../preset/topics.js';
import type { Hat, Preset } from '../preset/types.js';
import type { Reply } from '../protocol/reply.js';
import type { OutgoingEvent } from './router.js';
import { SYSTEM } from './state.js';

/** What a reply asks for, before any gate has judged it. */
export interface Intent {
  /** The events that are in scope. Each must still pass its gate. */
  events: OutgoingEvent[];
  /** The events that go to the coordinator, because they are out of scope or report a problem with the reply. */
  unroutable: OutgoingEvent[];
  /** Whether the reply makes the completion promise (claims that the task is complete), and its hat is allowed to. */
  promises: boolean;
}

/** Creates a `task.resume` event, which asks the coordinator to decide what comes next. */
export const createResumeEvent = (payload: string): OutgoingEvent => ({ topic: TASK_RESUME, payload, from: SYSTEM });

export function interpretReply(preset: Preset, role: string, reply: Reply): Intent {
  const { completionPromise, enforceHatScope } = preset.loop;
  const hat = findHat(preset, role);
  const drafts = reply.events.filter(({ topic }) => topic !== completionPromise);
  const promisesByEvent = reply.events.some(({ topic }) => topic === completionPromise);
  const makesPromise = reply.promise === 'made' || promisesByEvent;
  // The coordinator is not a hat, and may publish any topic.
  const isInScope = (topic: string) =>
    !hat || isListed(preset, hat, topic) || (!enforceHatScope && !isControlTopic(preset, topic));

  const written = drafts.filter(({ topic }) => isTopic(topic)).map((draft) => ({ ...draft, from: role }));
  const events = written.filter(({ topic }) => isInScope(topic));
  const unroutable: OutgoingEvent[] = written
    .filter(({ topic }) => !isInScope(topic))
    .map((event) => ({
      ...event,
      outOfScope: true,
      note: `${role} may not publish this topic, so it was not routed.`,
    }));
  const passToCoordinator = (explanation: string): Intent => ({
    events,
    unroutable: [...unroutable, createResumeEvent(joinParagraphs(explanation, reply.text ?? reply.final))],
    promises: false,
  });

  const malformed = describeMalformedTag(reply, role, drafts);
  if (malformed) return passToCoordinator(malformed);
  if (makesPromise && (!hat || hat.publishes.includes(completionPromise)))
    return { events, unroutable, promises: true };
  if (makesPromise)
    return passToCoordinator(`${role} says that the task is complete, but may not end the run. You decide. It wrote:`);
  if (written.length > 0) return { events, unroutable, promises: false };

  const quoted = reply.quoted?.find((topic) => (hat ? isListed(preset, hat, topic) : isTopic(topic)));
  if (quoted)
    return passToCoordinator(
      `${role} put a "${quoted}" tag in code or in mid-sentence, so nothing was published. It wrote:`,
    );
  if (!hat?.defaultPublishes)
    return passToCoordinator(hat ? `${role} published nothing. It wrote:` : 'Go on. Your last reply was:');
  if (hat.defaultPublishes === completionPromise)
    return passToCoordinator(`${role} has finished. You decide whether the task is complete. It wrote:`);
  return {
    events: [{ topic: hat.defaultPublishes, payload: reply.final, from: role, defaulted: true }],
    unroutable,
    promises: false,
  };
}

/** A control topic acts on the run itself. A hat must list it by name, because no wildcard grants it. */
function isControlTopic({ loop }: Preset, topic: string): boolean {
  return topic === loop.cancellationPromise || topic === HUMAN_INTERACT;
}

function isListed(preset: Preset, hat: Hat, topic: string): boolean {
  if (topic === hat.defaultPublishes) return true;
  return isControlTopic(preset, topic) ? hat.publishes.includes(topic) : matchesAny(hat.publishes, topic);
}

function describeMalformedTag({ leftOpen }: Reply, role: string, drafts: Reply['events']): string | undefined {
  if (leftOpen)
    return `${role} never closed its "${leftOpen[0]}" tag with </event>, so that was not published. It wrote:`;
  const invalid = drafts.find(({ topic }) => !isTopic(topic));
  if (!invalid) return undefined;
  const problem = invalid.topic === '' ? 'no topic in quotes' : `the invalid topic "${invalid.topic}"`;
  return `${role} wrote an event with ${problem}, so that was not published. It wrote:`;
}
