import { codeBlocksIn } from '../protocol/checklist.js';

/** A line or a whole block of code, with the blank lines before it. */
interface Note {
  gap: string[];
  text: string;
}

/** A scratchpad's notes by identity: a task is the same once its box is ticked, and repeats are told apart by count. */
class Notes {
  readonly byId = new Map<string, Note>();
  readonly #copies = new Map<string, number>();

  constructor(text: string) {
    const lines = text.split('\n');
    const lastLineOf = new Map(codeBlocksIn(lines));
    let gap: string[] = [];
    for (let at = 0; at < lines.length; at++) {
      const first = at;
      at = lastLineOf.get(at) ?? at;
      const note = lines.slice(first, at + 1).join('\n');
      if (note.trim() === '') gap.push(note);
      else {
        const copy = this.copiesOf(note) + 1;
        this.#copies.set(wordsOf(note), copy);
        this.byId.set(`${copy} ${wordsOf(note)}`, { gap, text: note });
        gap = [];
      }
    }
  }

  copiesOf(text: string): number {
    return this.#copies.get(wordsOf(text)) ?? 0;
  }
}

const wordsOf = (text: string) => text.replace(/\[[ xX~]?\]/, '[]').trimEnd();

/**
 * Brings a worker's changes to the scratchpad (from `base` to `theirs`) into the present one. Notes never conflict:
 * both sides' new lines are kept. Merging the same work twice changes nothing more.
 */
export function mergeLines(base: string, present: string, theirs: string): string {
  if (theirs === base || theirs === present) return present;
  if (present === base) return theirs;
  const [old, ours, worker] = [new Notes(base), new Notes(present), new Notes(theirs)];

  const kept = new Map<string, Note>();
  for (const [id, note] of ours.byId) {
    const untouched = old.byId.get(id)?.text === note.text;
    const changed = worker.byId.get(id);
    if (changed) kept.set(id, untouched ? { ...note, text: changed.text } : note);
    // Which of several alike the worker removed cannot be told, so they all stay.
    else if (!untouched || ours.copiesOf(note.text) > 1 || old.copiesOf(note.text) > 1) kept.set(id, note);
  }
  const added = additions(old, kept, worker);
  const merged = [...kept].flatMap(([id, note]) => [note, ...(added.get(id) ?? [])]);
  const all = [...(added.get(TOP) ?? []), ...merged, ...(added.get(END) ?? [])];
  return all.map(({ gap, text }) => `${[...gap, text].join('\n')}\n`).join('');
}

const TOP = 'top';
const END = 'end';

/** The worker's new notes, by the id of the note that each follows. What it appended goes after all that is there. */
function additions(old: Notes, kept: Map<string, Note>, worker: Notes): Map<string, Note[]> {
  const notes = [...worker.byId];
  const lastOld = notes.findLastIndex(([id]) => old.byId.has(id));
  const added = new Map<string, Note[]>();
  let above = TOP;
  for (const [at, [id, note]] of notes.entries()) {
    if (kept.has(id)) above = id;
    else if (worker.copiesOf(note.text) > old.copiesOf(note.text)) {
      const place = at > lastOld ? END : above;
      const others = added.get(place) ?? [];
      others.push(note);
      added.set(place, others);
    }
  }
  return added;
}
