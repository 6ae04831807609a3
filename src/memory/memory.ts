// Memory is a set of Markdown notes that outlive a run. They are kept in the project's `.agent/memory` and in the
// user's configuration folder.
import { existsSync, type FSWatcher, readFileSync, statSync, watch } from 'node:fs';
import { join } from 'node:path';
import { getErrorMessage, HatsError } from '../base/errors.js';
import { isMissingFileError, replaceFile } from '../base/files.js';
import { LIMITS } from '../base/limits.js';
import { isInside } from '../base/paths.js';
import { decodeLoosely } from '../base/text-file.js';
import { getConfigFolder } from '../base/user-folders.js';
import { walkFolders } from '../base/walk.js';
import { deriveNoteName, formatNote, type Note, type NoteMetadata, normalizeNoteText, parseNote } from './note.js';
import type { NoteIndex } from './search.js';

export const MEMORY_FOLDER = '.agent/memory';

/**
 * A queue worker sets this variable to a folder that a job uses instead of the project's notes. It is ignored unless
 * that folder is inside the project.
 */
export const NOTES_VARIABLE = 'HATS_JOB_NOTES';

/** Who a note is for: the whole project, all of the user's projects, or a single hat. */
export type NoteScope = 'project' | 'user' | { hat: string };

/** A folder of notes. `prefix` starts the id of every note in it. */
interface NoteRoot {
  folder: string;
  prefix: string;
}

/** The notes of a project and its user. They are cached, and read again only when the files change. */
export class Memory {
  readonly #projectRoot: NoteRoot;
  readonly #userRoot: NoteRoot;
  #cachedNotes?: Note[];
  #index?: NoteIndex;
  #watchers: FSWatcher[] = [];
  #folderTimes = '';

  constructor(
    projectFolder: string,
    env: NodeJS.ProcessEnv,
    private readonly warn: (text: string) => void,
  ) {
    const jobNotes = env[NOTES_VARIABLE];
    const useJobNotes = jobNotes && isInside(projectFolder, jobNotes);
    this.#projectRoot = { folder: useJobNotes ? jobNotes : join(projectFolder, MEMORY_FOLDER), prefix: '' };
    this.#userRoot = { folder: join(getConfigFolder(env), 'memory'), prefix: 'user/' };
  }

  /** `setting` is the preset's `core.memory`. If it is unset, memory is on when the project's notes folder exists. */
  isEnabled(setting: boolean | undefined): boolean {
    return setting ?? existsSync(this.#projectRoot.folder);
  }

  get notes(): Note[] {
    const roots = [this.#projectRoot, this.#userRoot];
    // A folder that did not exist has no watcher, so its creation is detected by comparing change times.
    const folderTimes = roots.map(({ folder }) => statSync(folder, { throwIfNoEntry: false })?.ctimeMs).join();
    if (this.#cachedNotes && folderTimes === this.#folderTimes) return this.#cachedNotes;
    this.close();
    this.#folderTimes = folderTimes;
    this.#cachedNotes = roots.flatMap((root) => this.#readAndWatch(root));
    return this.#cachedNotes;
  }

  /** Returns the matching notes, best match first. */
  async search(query: string): Promise<Note[]> {
    this.#index ??= new (await import('./search.js')).NoteIndex();
    return this.#index.search(this.notes, query);
  }

  /** Saves a note, unless the same text already exists in that scope. Returns the note's id, and whether it is new. */
  save(text: string, metadata: NoteMetadata, scope: NoteScope = 'project'): { id: string; isNew: boolean } {
    const { folder, prefix } = scope === 'user' ? this.#userRoot : this.#projectRoot;
    const subfolder = typeof scope === 'object' ? `hats/${scope.hat}/` : '';
    const note = formatNote(text, metadata);
    if (Buffer.byteLength(note) > LIMITS.noteFileBytes)
      throw new HatsError('That note is over the limit of 256 KB. Shorten it.');
    const normalizedText = normalizeNoteText(text);
    const isInSameFolder = ({ id }: Note) => id.slice(0, id.lastIndexOf('/') + 1) === prefix + subfolder;
    const duplicate = this.notes.find(
      (note) => isInSameFolder(note) && normalizeNoteText(note.text) === normalizedText,
    );
    if (duplicate) return { id: duplicate.id, isNew: false };
    let name = subfolder + deriveNoteName(text);
    // The name can be taken by a note that had this text until someone edited it.
    while (this.notes.some(({ id }) => id === prefix + name)) name += '-';
    replaceFile(join(folder, `${name}.md`), note);
    this.#cachedNotes = undefined;
    return { id: prefix + name, isNew: true };
  }

  close(): void {
    for (const watcher of this.#watchers.splice(0)) watcher.close();
  }

  #readAndWatch(root: NoteRoot): Note[] {
    const listings = walkFolders(root.folder, {
      // Obsidian keeps its settings and its trash in hidden folders.
      skip: (name) => name.startsWith('.'),
      ignoreError: isMissingFileError,
    });
    const paths: string[] = [];
    for (const { folder, files } of listings) {
      this.#watch(join(root.folder, folder));
      // Symbolic links are skipped, because one in a cloned repository could put any of the user's files into a prompt.
      const noteFiles = files.filter((file) => file.isFile() && file.name.endsWith('.md'));
      for (const { name } of noteFiles) paths.push(join(folder, name));
    }
    return paths.sort(compareDepthFirst).flatMap((path) => this.#loadNote(root, path) ?? []);
  }

  /** Returns undefined for an empty note, and for a broken one after warning about it. */
  #loadNote(root: NoteRoot, relativePath: string): Note | undefined {
    const path = `${root.folder}/${relativePath}`;
    const id = root.prefix + relativePath.slice(0, -'.md'.length);
    const hat = /^hats\/([^/]+)\//.exec(id)?.[1];
    try {
      const note = parseNote(readNote(path));
      return note.text ? { id, path, hat, ...note } : undefined;
    } catch (error) {
      this.warn(`The note ${path} was skipped: ${getErrorMessage(error)}. Fix it.`);
      return undefined;
    }
  }

  #watch(folder: string): void {
    const clearCache = () => {
      this.#cachedNotes = undefined;
    };
    try {
      this.#watchers.push(watch(folder, { persistent: false }, clearCache).on('error', clearCache));
    } catch {
      // If the folder cannot be watched, this value never matches, so the files are read every time.
      this.#folderTimes = 'unwatched';
    }
  }
}

/** Orders paths by name, one folder level at a time. A separator is made to sort before every other character. */
function compareDepthFirst(a: string, b: string): number {
  return a.replaceAll('/', '\0') < b.replaceAll('/', '\0') ? -1 : 1;
}

function readNote(path: string): string {
  if (statSync(path).size > LIMITS.noteFileBytes) throw new HatsError('it is over the limit of 256 KB');
  return decodeLoosely(readFileSync(path));
}
