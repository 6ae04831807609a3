// Chooses the memory notes that go into a prompt.
import { KB } from '../base/limits.js';
import { byteLength, takeFirstBytes } from '../base/text.js';
import type { Memory } from './memory.js';
import type { Note } from './note.js';

const BUDGET_BYTES = 4 * KB;
const MAX_NOTE_BYTES = 2000;
const MAX_NOTES_TO_SHOW_ALL = 100;

/** Stores a text that is too long for the prompt, and returns its path. */
type StoreText = (name: string, text: string) => string;

const formatListItem = ({ text }: Note) => `- ${text.replaceAll('\n', '\n  ')}`;
/** The bytes that a note takes in the list, after truncation and with its newline. */
const measureItem = (note: Note) => Math.min(MAX_NOTE_BYTES, byteLength(formatListItem(note))) + 1;

/** Truncates a long note, and points to a stored copy, because the agent may not be allowed to read the original. */
function formatWithinLimit(note: Note, index: number, storeText: StoreText): string {
  if (byteLength(formatListItem(note)) <= MAX_NOTE_BYTES) return formatListItem(note);
  const suffix = `… [Cut. All of it is in ${storeText(`note-${index + 1}.md`, note.text)}]`;
  return takeFirstBytes(formatListItem(note), Math.max(0, MAX_NOTE_BYTES - byteLength(suffix))) + suffix;
}

/** Returns a Markdown list of the notes that best match `query`. If all notes fit the budget, it includes them all. */
export async function recallNotes(memory: Memory, role: string, query: string, storeText: StoreText): Promise<string> {
  const isForRole = ({ hat }: Note) => hat === undefined || hat === role;
  const notes = memory.notes.filter(isForRole);
  if (notes.length === 0) return '';
  const matches = (await memory.search(query)).filter(isForRole);
  const allFit =
    notes.length < MAX_NOTES_TO_SHOW_ALL && notes.reduce((sum, note) => sum + measureItem(note), 0) <= BUDGET_BYTES;

  let bytesLeft = BUDGET_BYTES;
  const candidates = new Set(allFit ? [...matches, ...notes] : matches);
  const chosen: Note[] = [];
  for (const note of candidates) {
    const size = measureItem(note);
    if (size > bytesLeft) continue;
    bytesLeft -= size;
    chosen.push(note);
  }
  return chosen.map((note, index) => formatWithinLimit(note, index, storeText)).join('\n');
}
