import { KB } from '../base/limits.js';
import { byteLength, firstBytes } from '../base/text.js';
import type { Memory } from './memory.js';
import type { Note } from './note.js';

const BUDGET_BYTES = 4 * KB;
const NOTE_BYTES = 2000;
const FEW = 100;

/** Stores a text that is too long for the prompt, and returns its path. */
type Keep = (name: string, text: string) => string;

const itemOf = ({ text }: Note) => `- ${text.replaceAll('\n', '\n  ')}`;
const sizeOf = (note: Note) => Math.min(NOTE_BYTES, byteLength(itemOf(note))) + 1;

/** The note's own file may be where the agent's CLI is not allowed to read. */
function shown(note: Note, index: number, keep: Keep): string {
  if (byteLength(itemOf(note)) <= NOTE_BYTES) return itemOf(note);
  const end = `… [Cut. All of it is in ${keep(`note-${index + 1}.md`, note.text)}]`;
  return firstBytes(itemOf(note), Math.max(0, NOTE_BYTES - byteLength(end))) + end;
}

/** The notes for one prompt, as a list: the best matches, and the others too if all of them fit. */
export async function recall(memory: Memory, role: string, query: string, keep: Keep): Promise<string> {
  const isFor = ({ hat }: Note) => hat === undefined || hat === role;
  const all = memory.notes.filter(isFor);
  if (all.length === 0) return '';
  const matches = (await memory.search(query)).filter(isFor);
  const allFit = all.length < FEW && all.reduce((sum, note) => sum + sizeOf(note), 0) <= BUDGET_BYTES;

  let left = BUDGET_BYTES;
  const chosen = [...new Set(allFit ? [...matches, ...all] : matches)].filter((note) => {
    const size = sizeOf(note);
    if (size > left) return false;
    left -= size;
    return true;
  });
  return chosen.map((note, index) => shown(note, index, keep)).join('\n');
}
