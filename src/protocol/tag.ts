import { XMLParser } from 'fast-xml-parser';
import { asObject, asText, defined } from '../base/json.js';

/** An event as an agent wrote it, before the engine has checked or routed it. */
export interface Draft {
  topic: string;
  payload: string;
  target?: string;
  id?: string;
  needs?: string[];
}

const parser = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '@', processEntities: false });

function attributesOf(openTag: string): Record<string, unknown> {
  try {
    return asObject(asObject(parser.parse(`${openTag.replace(/\/?>$/, '')}/>`)).event);
  } catch {
    return {};
  }
}

export function splitIds(list: string | undefined): string[] | undefined {
  const ids = list?.split(/[\s,]+/).filter(Boolean);
  return ids?.length ? ids : undefined;
}

/** Only the opening tag is XML. The payload is raw text. */
export function draftOf(openTag: string, payload: string): Draft {
  const attributes = attributesOf(openTag);
  const read = (name: string) => asText(attributes[`@${name}`]).trim() || undefined;
  const optional = defined({ target: read('target'), id: read('id'), needs: splitIds(read('needs')) });
  return { topic: read('topic') ?? '', payload: payload.trim(), ...optional };
}

/** An event from a command. `joins` is set by `ralph emit`, whose presets ask for it beside the tag that hats asks for. */
export type Emitted = Draft & { joins?: boolean };

/** A reply's events. A topic that came once from `ralph emit` and once as a tag is one, with both texts. */
export function joined(emitted: Emitted[], tags: Draft[]): Draft[] {
  const sole = <Event extends Draft>(events: Event[], topic: string) => {
    const [first, second] = events.filter((event) => event.topic === topic);
    return first && !second && first.id === undefined && first.target === undefined ? first : undefined;
  };
  const absorbed = new Set<Draft>();
  const first = emitted.map(({ joins, ...draft }) => {
    const tag = joins && sole(emitted, draft.topic) && sole(tags, draft.topic);
    if (!tag) return draft;
    absorbed.add(tag);
    return { ...tag, payload: [...new Set([draft.payload, tag.payload])].filter(Boolean).join('\n\n') };
  });
  return [...first, ...tags.filter((tag) => !absorbed.has(tag))];
}
