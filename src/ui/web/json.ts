import { toPrintable } from '../../base/escapes.js';

/** Serialises JSON for the page. It strips colour codes, and direction overrides that could disguise text. */
export const toSafeJson = (value: unknown) =>
  JSON.stringify(value, (_, part: unknown) => (typeof part === 'string' ? toPrintable(part) : part));

/** Truncates `text` to `length`, and adds a note of how much was cut. */
export function truncateWithNote(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length)}\n[${(text.length - length).toLocaleString('en-US')} more characters are in the journal.]`;
}
