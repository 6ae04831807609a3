import { KB } from '../base/limits.js';
import { byteLength, firstBytes } from '../base/text.js';
import type { Memory } from './memory.js';
import type { Note } from './note.js';

const BUDGET_BYTES = 4 * KB;
const NOTE_BYTES = 2 * KB;
const FEW = 100;

function itemOf({ text, path }: Note): string {
  const shown =
    byteLength(text) > NOTE_BYTES ? `${firstBytes(text, NOTE_BYTES - 300)}… (the rest is in ${path})` : text;
  return `- ${shown.replaceAll('\n', '\n  ')}`;
}

/** The notes for one prompt, as a list: the best matches, and the others too if all of them fit. */
export async function recall(memory: Memory, role: string, query: string): Promise<string> {
  const isFor = ({ hat }: Note) => hat === undefined || hat === role;
  const all = memory.notes.filter(isFor);
  if (all.length === 0) return '';
  const matches = (await memory.search(query)).filter(isFor);
  const allFit = all.length < FEW && byteLength(all.map(itemOf).join('\n')) < BUDGET_BYTES;

  let left = BUDGET_BYTES;
  const items = [...new Set(allFit ? [...matches, ...all] : matches)].map(itemOf).filter((item) => {
    const fits = byteLength(item) < left;
    if (fits) left -= byteLength(item) + 1;
    return fits;
  });
  return items.join('\n');
}
