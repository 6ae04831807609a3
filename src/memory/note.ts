// The file format of a memory note: Markdown with optional front matter. The files are the only storage.
import { createHash } from 'node:crypto';
import { parse, stringify } from 'yaml';
import { getErrorMessage, HatsError } from '../base/errors.js';
import { asList, asText, isObject, omitUndefined } from '../base/json.js';

export interface Note {
  /** The note's path inside the memory folder, without `.md`. The ids of the user's notes start with `user/`. */
  id: string;
  path: string;
  /** Set if the note is only for this hat. */
  hat?: string;
  tags: string[];
  text: string;
}

const FRONT_MATTER = /^---[ \t]*\n(?:(.*?)\n)?---[ \t]*(?:\n|$)/s;
/** Matches a line simple enough to read without the YAML parser, which takes a second for a few thousand notes. */
const PLAIN_LINE = /^\w+: (?:[\w. -]+|"[^"\\]*"|\[[\w, -]*\])$/;

function parseTags(frontMatter: string): string[] {
  const lines = frontMatter.split('\n');
  const splitList = (list: string) => list.match(/[^\s,[\]"]+/g) ?? [];
  if (lines.every((line) => PLAIN_LINE.test(line)))
    return splitList(lines.find((line) => line.startsWith('tags:'))?.slice('tags:'.length) ?? '');
  const fields: unknown = parse(frontMatter, { logLevel: 'error' }) ?? {};
  if (!isObject(fields)) throw new Error('it is not a YAML map');
  return [...asList(fields.tags).map(String), ...splitList(asText(fields.tags))];
}

export function parseNote(file: string): Pick<Note, 'tags' | 'text'> {
  if (!/^---[ \t]*\n/.test(file)) return { tags: [], text: file.trim() };
  const [frontMatterBlock, frontMatter = ''] = FRONT_MATTER.exec(file) ?? [];
  try {
    if (frontMatterBlock === undefined) throw new Error('it has no closing ---');
    return { tags: parseTags(frontMatter), text: file.slice(frontMatterBlock.length).trim() };
  } catch (error) {
    throw new HatsError(`its front matter is broken (${getErrorMessage(error).split('\n')[0]})`);
  }
}

export interface NoteMetadata {
  tags?: string[];
  run?: string;
  hat?: string;
}

export function formatNote(text: string, { tags = [], run, hat }: NoteMetadata): string {
  const frontMatter = stringify(omitUndefined({ version: 1, tags, run, hat }), { collectionStyle: 'any' });
  return `---\n${frontMatter}---\n\n${text}\n`;
}

/** Two notes are duplicates if their normalized texts are equal. */
export const normalizeNoteText = (text: string) => text.toLowerCase().replace(/\s+/g, ' ').trim();

/** The same text always gets the same name, so two processes that save it at once create only one note. */
export function deriveNoteName(text: string): string {
  const normalized = normalizeNoteText(text);
  const firstWords = normalized.match(/[\p{L}\p{N}]+/gu)?.slice(0, 6) ?? [];
  // The text is cut by code points, so that no character is split.
  const slug = [...firstWords.join('-')].slice(0, 48).join('');
  const hash = createHash('sha256').update(normalized).digest('hex').slice(0, 8);
  return slug ? `${slug}-${hash}` : hash;
}
