import { existsSync, type FSWatcher, readdirSync, readFileSync, statSync, watch } from 'node:fs';
import { join } from 'node:path';
import { HatsError, messageOf } from '../base/errors.js';
import { ifPresent, replaceFile } from '../base/files.js';
import { LIMITS } from '../base/limits.js';
import { isInside } from '../base/paths.js';
import { decodeLoosely } from '../base/text-file.js';
import { configFolder } from '../base/user-folders.js';
import { formatNote, gistOf, type Note, nameFor, type Origin, parseNote } from './note.js';
import type { NoteIndex } from './search.js';

export const MEMORY = '.agent/memory';

/** A worker sets this to the folder that replaces the project's notes. It counts only inside the project's folder. */
export const NOTES_VARIABLE = 'HATS_JOB_NOTES';

export type Scope = 'project' | 'user' | { hat: string };

/** The notes of a project and its user. It reads the files again only once they have changed. */
export class Memory {
  readonly #roots: { folder: string; prefix: string }[];
  #notes?: Note[];
  #index?: NoteIndex;
  #watchers: FSWatcher[] = [];
  #stamp = '';

  constructor(
    home: string,
    env: NodeJS.ProcessEnv,
    private readonly warn: (text: string) => void,
  ) {
    const jobNotes = env[NOTES_VARIABLE];
    this.#roots = [
      { folder: jobNotes && isInside(home, jobNotes) ? jobNotes : join(home, MEMORY), prefix: '' },
      { folder: join(configFolder(env), 'memory'), prefix: 'user/' },
    ];
  }

  /** `setting` is the preset's `core.memory`. */
  isOn(setting: boolean | undefined): boolean {
    return setting ?? existsSync(this.#roots[0]?.folder ?? '');
  }

  get notes(): Note[] {
    // A folder that did not exist has no watcher.
    const stamp = this.#roots.map(({ folder }) => statSync(folder, { throwIfNoEntry: false })?.ctimeMs).join();
    if (this.#notes && stamp === this.#stamp) return this.#notes;
    this.close();
    this.#stamp = stamp;
    this.#notes = this.#roots.flatMap(({ folder, prefix }) => this.#read(folder, prefix));
    return this.#notes;
  }

  /** The best match first. */
  async search(query: string): Promise<Note[]> {
    this.#index ??= new (await import('./search.js')).NoteIndex();
    return this.#index.search(this.notes, query);
  }

  /** Returns the note's id, and whether it is new. */
  save(text: string, origin: Origin, scope: Scope = 'project'): { id: string; isNew: boolean } {
    const { folder = '', prefix = '' } = this.#roots[scope === 'user' ? 1 : 0] ?? {};
    const under = typeof scope === 'object' ? `hats/${scope.hat}/` : '';
    const note = formatNote(text, origin);
    if (Buffer.byteLength(note) > LIMITS.noteFileBytes)
      throw new HatsError('That note is over the limit of 256 KB. Shorten it.');
    const gist = gistOf(text);
    const isBeside = ({ id }: Note) => id.slice(0, id.lastIndexOf('/') + 1) === prefix + under;
    const known = this.notes.find((note) => isBeside(note) && gistOf(note.text) === gist);
    if (known) return { id: known.id, isNew: false };
    let name = under + nameFor(text);
    // A person has edited the note that had this name.
    while (this.notes.some(({ id }) => id === prefix + name)) name += '-';
    replaceFile(join(folder, `${name}.md`), note);
    this.#notes = undefined;
    return { id: prefix + name, isNew: true };
  }

  close(): void {
    for (const watcher of this.#watchers.splice(0)) watcher.close();
  }

  #read(folder: string, prefix: string): Note[] {
    const entries = ifPresent(() => readdirSync(folder, { withFileTypes: true }));
    if (!entries) return [];
    this.#watch(folder);
    // Obsidian keeps its settings and its bin in hidden folders.
    return entries.flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      if (entry.name.startsWith('.')) return [];
      if (entry.isDirectory()) return this.#read(path, `${prefix}${entry.name}/`);
      // A link in a cloned repository could put any file of the user's into a prompt.
      if (!entry.name.endsWith('.md') || !entry.isFile()) return [];
      try {
        const note = parseNote(readNote(path));
        return note.text
          ? [{ id: prefix + entry.name.slice(0, -3), path, hat: /^hats\/([^/]+)\//.exec(prefix)?.[1], ...note }]
          : [];
      } catch (error) {
        this.warn(`The note ${path} is passed over: ${messageOf(error)}. Fix it.`);
        return [];
      }
    });
  }

  #watch(folder: string): void {
    const forget = () => {
      this.#notes = undefined;
    };
    try {
      this.#watchers.push(watch(folder, { persistent: false }, forget).on('error', forget));
    } catch {
      // With no watcher to be had, the files are read each time.
      this.#stamp = 'unwatched';
    }
  }
}

function readNote(path: string): string {
  if (statSync(path).size > LIMITS.noteFileBytes) throw new HatsError('it is over the limit of 256 KB');
  return decodeLoosely(readFileSync(path));
}
