import { printable } from '../../base/escapes.js';

/** JSON for the page. Colour codes are noise there, and a direction override could make text read as other text. */
export const safeJson = (value: unknown) =>
  JSON.stringify(value, (_, part: unknown) => (typeof part === 'string' ? printable(part) : part));

/** `text`, or its start and a word on the rest. */
export function clip(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length)}\n[${(text.length - length).toLocaleString('en-US')} more characters are in the journal.]`;
}
