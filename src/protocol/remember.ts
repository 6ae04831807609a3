// An agent saves a memory note for later runs by writing <remember>the note</remember> in its reply.
import { findCodeBlocks } from '../base/code-fences.js';

export const REMEMBER_END = '</remember>';
/** A tag after a backtick is only quoted. A note has at most 8,000 characters, and no other opening tag inside it. */
const REMEMBER = /(?<!`)<remember>((?:(?!<remember>).){1,8000}?)<\/remember>/gs;

/** Calls `replace` for each tag that is not quoted in code, and puts what it returns in the tag's place. */
function replaceTags(text: string, replace: (note: string) => string): string {
  if (!text.includes(REMEMBER_END)) return text;
  const blocks = findCodeBlocks(text.split('\n'));
  return text.replace(REMEMBER, (whole, note: string, at: number) => {
    // Counting lines is slow, so it is skipped if there is no code block to compare with.
    const line = blocks.length > 0 ? text.slice(0, at).split('\n').length - 1 : -1;
    return blocks.some(([first, last]) => line > first && line < last) ? whole : replace(note.trim());
  });
}

export function findMemoryNotes(text: string): string[] {
  const notes: string[] = [];
  replaceTags(text, (note) => {
    if (note) notes.push(note);
    return '';
  });
  return notes;
}

export const stripMemoryNotes = (text: string) => replaceTags(text, () => '').trim();
