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
