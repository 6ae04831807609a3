import { paragraphs } from '../base/text.js';
import { hatByKey } from '../preset/routing.js';
import { HUMAN_INTERACT, isTopic, matchesAny, TASK_RESUME } from '../preset/topics.js';
import type { Hat, Preset } from '../preset/types.js';
import type { Reply } from '../protocol/reply.js';
import type { Outgoing } from './router.js';
import { SYSTEM } from './state.js';

/** What a reply asks for, given who wrote it. Gates have not had their say yet. */
export interface Intent {
  /** In scope, so each goes through its gate. */
  events: Outgoing[];
  /** For the coordinator to sort out. */
  unroutable: Outgoing[];
  promises: boolean;
}

export const resume = (payload: string): Outgoing => ({ topic: TASK_RESUME, payload, from: SYSTEM });

export function intentOf(preset: Preset, role: string, reply: Reply): Intent {
  const { completionPromise, enforceHatScope } = preset.loop;
  const hat = hatByKey(preset, role);
  const drafts = reply.events.filter(({ topic }) => topic !== completionPromise);
  const said = reply.promise === 'made' || drafts.length < reply.events.length;
  const inScope = (topic: string) =>
    !hat || isListed(preset, hat, topic) || (!enforceHatScope && !isControl(preset, topic));

  const written = drafts.filter(({ topic }) => isTopic(topic)).map((draft) => ({ ...draft, from: role }));
  const events = written.filter(({ topic }) => inScope(topic));
  const unroutable: Outgoing[] = written
    .filter(({ topic }) => !inScope(topic))
    .map((event) => ({
      ...event,
      outOfScope: true,
      note: `${role} may not publish this topic, so it was not routed.`,
    }));
  const handOver = (why: string | undefined, text = reply.text ?? reply.final) => ({
    events,
    unroutable: [...unroutable, resume(paragraphs(why, text))],
    promises: false,
  });

  const malformed = malformedTagIn(reply, role, drafts);
  if (malformed) return handOver(malformed);
  if (said && (!hat || hat.publishes.includes(completionPromise))) return { events, unroutable, promises: true };
  if (said) return handOver(`${role} says that the task is complete, but may not end the run. You decide. It wrote:`);
  if (written.length > 0) return { events, unroutable, promises: false };

  const quoted = reply.quoted?.find((topic) => (hat ? isListed(preset, hat, topic) : isTopic(topic)));
  if (quoted)
    return handOver(`${role} put a "${quoted}" tag in code or in mid-sentence, so nothing was published. It wrote:`);
  if (!hat?.defaultPublishes)
    return handOver(hat ? `${role} published nothing. It wrote:` : 'Go on. Your last reply was:');
  if (hat.defaultPublishes === completionPromise)
    return handOver(`${role} has finished. You decide whether the task is complete. It wrote:`);
  return {
    events: [{ topic: hat.defaultPublishes, payload: reply.final, from: role, defaulted: true }],
    unroutable,
    promises: false,
  };
}

/** Topics that act on the run itself. A hat must name them: no wildcard grants them. */
function isControl({ loop }: Preset, topic: string): boolean {
  return topic === loop.cancellationPromise || topic === HUMAN_INTERACT;
}

function isListed(preset: Preset, hat: Hat, topic: string): boolean {
  if (topic === hat.defaultPublishes) return true;
  return isControl(preset, topic) ? hat.publishes.includes(topic) : matchesAny(hat.publishes, topic);
}

function malformedTagIn({ leftOpen }: Reply, role: string, drafts: Reply['events']): string | undefined {
  if (leftOpen)
    return `${role} never closed its "${leftOpen[0]}" tag with </event>, so that was not published. It wrote:`;
  const invalid = drafts.find(({ topic }) => !isTopic(topic));
  if (!invalid) return undefined;
  const problem = invalid.topic === '' ? 'no topic in quotes' : `the invalid topic "${invalid.topic}"`;
  return `${role} wrote an event with ${problem}, so that was not published. It wrote:`;
}
