// A three-way merge for the scratchpad, the Markdown file in which agents keep their notes and tasks during a run.
// Parallel workers each edit a copy, which is merged back here.
import { findCodeBlocks } from '../base/code-fences.js';

/** A line or a whole block of code, with the blank lines before it. */
interface Entry {
  blankLinesBefore: string[];
  text: string;
}

/**
 * A scratchpad's entries by id. An id ignores the state of a checkbox, so a task keeps its id when it is ticked.
 * Identical entries are numbered to tell them apart.
 */
class EntryList {
  readonly byId = new Map<string, Entry>();
  readonly #copies = new Map<string, number>();

  constructor(text: string) {
    const lines = text.split('\n');
    const codeBlockEnds = new Map(findCodeBlocks(lines));
    let blankLinesBefore: string[] = [];
    for (let index = 0; index < lines.length; index++) {
      const first = index;
      index = codeBlockEnds.get(index) ?? index;
      const entry = lines.slice(first, index + 1).join('\n');
      if (entry.trim() === '') blankLinesBefore.push(entry);
      else {
        const occurrence = this.countCopies(entry) + 1;
        this.#copies.set(normalizeEntry(entry), occurrence);
        this.byId.set(`${occurrence} ${normalizeEntry(entry)}`, { blankLinesBefore, text: entry });
        blankLinesBefore = [];
      }
    }
  }

  countCopies(text: string): number {
    return this.#copies.get(normalizeEntry(text)) ?? 0;
  }
}

const normalizeEntry = (text: string) => text.replace(/\[[ xX~]?\]/, '[]').trimEnd();

/**
 * Applies a worker's changes (from `base` to `theirs`) to the `current` scratchpad. There are no conflicts, because the
 * new lines of both sides are kept. Merging the same changes a second time has no effect.
 */
export function mergeLines(base: string, current: string, theirs: string): string {
  if (theirs === base || theirs === current) return current;
  if (current === base) return theirs;
  const original = new EntryList(base);
  const ours = new EntryList(current);
  const worker = new EntryList(theirs);

  const kept = new Map<string, Entry>();
  for (const [id, entry] of ours.byId) {
    const isUnchangedByUs = original.byId.get(id)?.text === entry.text;
    const workerEntry = worker.byId.get(id);
    if (workerEntry) {
      kept.set(id, isUnchangedByUs ? { ...entry, text: workerEntry.text } : entry);
      continue;
    }
    // The worker's copy lacks this entry. It is dropped only if the worker removed it and nobody else changed it.
    // Among identical entries it is unclear which one was removed, so all stay.
    const hasDuplicates = ours.countCopies(entry.text) > 1 || original.countCopies(entry.text) > 1;
    if (!isUnchangedByUs || hasDuplicates) kept.set(id, entry);
  }
  const added = collectAdditions(original, kept, worker);
  const merged = [...kept].flatMap(([id, entry]) => [entry, ...(added.get(id) ?? [])]);
  const all = [...(added.get(TOP) ?? []), ...merged, ...(added.get(END) ?? [])];
  return all.map(({ blankLinesBefore, text }) => `${[...blankLinesBefore, text].join('\n')}\n`).join('');
}

const TOP = 'top';
const END = 'end';

/**
 * Groups the worker's new entries by the id of the entry that they follow, or by TOP. Entries that the worker appended
 * are grouped by END, so that they go after everything in the current scratchpad.
 */
function collectAdditions(original: EntryList, kept: Map<string, Entry>, worker: EntryList): Map<string, Entry[]> {
  const entries = [...worker.byId];
  const lastOriginalIndex = entries.findLastIndex(([id]) => original.byId.has(id));
  const added = new Map<string, Entry[]>();
  let previousId = TOP;
  for (const [index, [id, entry]] of entries.entries()) {
    if (kept.has(id)) previousId = id;
    else if (worker.countCopies(entry.text) > original.countCopies(entry.text)) {
      const anchor = index > lastOriginalIndex ? END : previousId;
      const group = added.get(anchor) ?? [];
      group.push(entry);
      added.set(anchor, group);
    }
  }
  return added;
}
