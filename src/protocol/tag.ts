import { XMLParser } from 'fast-xml-parser';
import { asObject, asText, omitUndefined } from '../base/json.js';

/** An event as an agent wrote it, before the engine has checked or routed it. */
export interface DraftEvent {
  topic: string;
  payload: string;
  target?: string;
  id?: string;
  needs?: string[];
}

const parser = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '@', processEntities: false });

function parseAttributes(openTag: string): Record<string, unknown> {
  try {
    // The tag is made self-closing, so that it is a whole XML document.
    return asObject(asObject(parser.parse(`${openTag.replace(/\/?>$/, '')}/>`)).event);
  } catch {
    return {};
  }
}

export function splitIds(list: string | undefined): string[] | undefined {
  const ids = list?.split(/[\s,]+/).filter(Boolean);
  return ids?.length ? ids : undefined;
}

/** Builds an event from its opening tag, which is parsed as XML, and its payload, which is plain text. */
export function parseEventTag(openTag: string, payload: string): DraftEvent {
  const attributes = parseAttributes(openTag);
  const read = (name: string) => asText(attributes[`@${name}`]).trim() || undefined;
  const optional = omitUndefined({ target: read('target'), id: read('id'), needs: splitIds(read('needs')) });
  return { topic: read('topic') ?? '', payload: payload.trim(), ...optional };
}

/**
 * An event that an agent published by running `hats emit` or `ralph emit`. The latter sets `joins`: Ralph's presets ask
 * for the command and hats asks for a tag, so an agent may publish the same event in both ways.
 */
export type EmittedEvent = DraftEvent & { joins?: boolean };

/**
 * Combines a reply's events. A topic that came once from `ralph emit` and once as a tag becomes one event with both
 * texts.
 */
export function combineEvents(emitted: EmittedEvent[], tags: DraftEvent[]): DraftEvent[] {
  // An event with an id or a target is addressed separately, so it is never combined.
  const findOnly = <Event extends DraftEvent>(events: Event[], topic: string) => {
    const [first, second] = events.filter((event) => event.topic === topic);
    return first && !second && first.id === undefined && first.target === undefined ? first : undefined;
  };
  const absorbed = new Set<DraftEvent>();
  const combined = emitted.map(({ joins, ...draft }) => {
    const tag = joins && findOnly(emitted, draft.topic) && findOnly(tags, draft.topic);
    if (!tag) return draft;
    absorbed.add(tag);
    return { ...tag, payload: [...new Set([draft.payload, tag.payload])].filter(Boolean).join('\n\n') };
  });
  return [...combined, ...tags.filter((tag) => !absorbed.has(tag))];
}
