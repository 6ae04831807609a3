// A note is a Markdown file, with or without front matter. The files are the only truth.
import { createHash } from 'node:crypto';
import { parse, stringify } from 'yaml';
import { HatsError, messageOf } from '../base/errors.js';
import { asList, asText, defined, isObject } from '../base/json.js';

export interface Note {
  /** Its path from its memory's folder, without `.md`. The user's own start with `user/`. */
  id: string;
  path: string;
  /** Set where only that hat is given it. */
  hat?: string;
  tags: string[];
  text: string;
}

const FRONT_MATTER = /^---[ \t]*\n(?:(.*?)\n)?---[ \t]*(?:\n|$)/s;
/** Lines that need no YAML parser, which would take a second for some thousands of notes. */
const PLAIN_LINE = /^\w+: (?:[\w. -]+|"[^"\\]*"|\[[\w, -]*\])$/;

function tagsIn(front: string): string[] {
  const lines = front.split('\n');
  const split = (list: string) => list.match(/[^\s,[\]"]+/g) ?? [];
  if (lines.every((line) => PLAIN_LINE.test(line)))
    return split(lines.find((line) => line.startsWith('tags:'))?.slice(5) ?? '');
  const fields: unknown = parse(front, { logLevel: 'error' }) ?? {};
  if (!isObject(fields)) throw new Error('it is no map of keys');
  return [...asList(fields.tags).map(String), ...split(asText(fields.tags))];
}

export function parseNote(file: string): Pick<Note, 'tags' | 'text'> {
  if (!/^---[ \t]*\n/.test(file)) return { tags: [], text: file.trim() };
  const [whole, front = ''] = FRONT_MATTER.exec(file) ?? [];
  try {
    if (whole === undefined) throw new Error('it never ends');
    return { tags: tagsIn(front), text: file.slice(whole.length).trim() };
  } catch (error) {
    throw new HatsError(`its front matter is broken (${messageOf(error).split('\n')[0]})`);
  }
}

export interface Origin {
  tags?: string[];
  run?: string;
  hat?: string;
}

export function formatNote(text: string, { tags = [], run, hat }: Origin): string {
  const front = stringify(defined({ version: 1, tags, run, hat }), { collectionStyle: 'any' });
  return `---\n${front}---\n\n${text}\n`;
}

export const gistOf = (text: string) => text.toLowerCase().replace(/\s+/g, ' ').trim();

/** The same text always gets the same name, so that two who save it at once save one note. */
export function nameFor(text: string): string {
  const words =
    gistOf(text)
      .match(/[\p{L}\p{N}]+/gu)
      ?.slice(0, 6)
      .join('-') ?? '';
  return [[...words].slice(0, 48).join(''), createHash('sha256').update(gistOf(text)).digest('hex').slice(0, 8)]
    .filter(Boolean)
    .join('-');
}
