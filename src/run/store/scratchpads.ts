// A scratchpad is a file in which agents keep notes between steps. All runs in a directory use the same path for it, so
// each run keeps a copy in its own folder, and the file is swapped when another run starts or resumes.
import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asText, parseJsonObject } from '../../base/json.js';
import { hasSameBytes } from '../../base/same-bytes.js';
import { readScratchpadBytes } from '../../memory/scratchpad.js';
import { RUNS_FOLDER, type RunFolder } from './folder.js';

/** Returns the file name under which a run keeps its copy of the scratchpad at `path`. */
export function getScratchpadCopyName(path: string): string {
  const name = encodeURIComponent(path.replace(/^(\.\/)?\.agent\//, ''));
  // The prefix keeps a copy from overwriting another file in the run's folder, such as `result.md`.
  return name === 'scratchpad.md' ? name : `scratchpad-${name}`;
}

/**
 * Maps each scratchpad to the copy of the run that used it last. If a scratchpad differs from that copy, the user has
 * written or edited it.
 */
class CopyIndex {
  readonly #file: string;
  /** The keys and the values are paths relative to `home`. */
  readonly #copies: Map<string, unknown>;

  constructor(private readonly home: string) {
    this.#file = join(home, RUNS_FOLDER, '.scratchpads.json');
    const stored = parseJsonObject(readIfPresent(this.#file)?.toString() ?? '');
    this.#copies = new Map(Object.entries(stored ?? {}));
  }

  list(): { path: string; copy: string }[] {
    return [...this.#copies].map(([path, copy]) => ({
      path: resolve(this.home, path),
      copy: resolve(this.home, asText(copy)),
    }));
  }

  findCopy(path: string): string | undefined {
    return this.list().find((entry) => entry.path === path)?.copy;
  }

  set(path: string, copy: string): void {
    this.#copies.set(relative(this.home, path), relative(this.home, copy));
    replaceFile(this.#file, JSON.stringify(Object.fromEntries(this.#copies)));
  }
}

function removeIfSameAsCopy(path: string, copy: string): void {
  const bytes = readScratchpadBytes(path);
  if (bytes && hasSameBytes(bytes, readIfPresent(copy))) rmSync(path);
}

/** Removes a run's scratchpads before its folder is deleted. Without their copies, they would look like the user's own. */
export function releaseScratchpads(folder: RunFolder): void {
  for (const { path, copy } of new CopyIndex(folder.home).list())
    if (dirname(copy) === folder.path) removeIfSameAsCopy(path, copy);
}

interface Scratchpad {
  path: string;
  /** The path of this run's copy. */
  copy: string;
  /** Identifies the version of the file that was last copied. */
  stamp?: string;
  /** The last known content, which survives even if the copy is deleted too. */
  bytes?: Buffer;
}

/** Returns a value that changes whenever the file does. It is empty if there is no such file. */
function readStamp(path: string): string {
  const stat = existsSync(path) ? ifPresent(() => statSync(path)) : undefined;
  return stat?.isFile() ? `${stat.ino} ${stat.size} ${stat.ctimeMs}` : '';
}

/** Keeps a copy of each scratchpad in the run's folder, and restores the scratchpads from it. */
export class ScratchpadKeeper {
  readonly #scratchpads: Scratchpad[];

  constructor(
    private readonly folder: RunFolder,
    cwd: string,
    paths: string[],
  ) {
    this.#scratchpads = paths.map((path) => ({
      path: resolve(cwd, path),
      copy: folder.file(getScratchpadCopyName(path)),
    }));
  }

  /** Removes the notes of the previous run, which has a copy of them, and restores this run's own, if it has any. */
  takeOver({ resuming }: { resuming: boolean }): void {
    const index = new CopyIndex(this.folder.home);
    for (const scratchpad of this.#scratchpads) {
      const previousCopy = index.findCopy(scratchpad.path);
      if (previousCopy && previousCopy !== scratchpad.copy) {
        // A resumed run needs its own notes back, so any later edits are saved in the previous run's copy.
        const content = readScratchpadBytes(scratchpad.path);
        if (resuming && content) replaceFile(previousCopy, content);
        removeIfSameAsCopy(scratchpad.path, previousCopy);
      }
      scratchpad.bytes = readIfPresent(scratchpad.copy);
    }
    this.restoreAll();
  }

  /** Writes the scratchpads, their copies and the index again, as is needed after an agent has deleted `.agent/`. */
  restoreAll(): void {
    const index = new CopyIndex(this.folder.home);
    for (const scratchpad of this.#scratchpads) {
      mkdirSync(dirname(scratchpad.path), { recursive: true });
      scratchpad.stamp = undefined;
      index.set(scratchpad.path, scratchpad.copy);
    }
    this.restoreMissing();
    this.backUp({ deletions: true });
  }

  restoreMissing(): void {
    for (const { path, bytes } of this.#scratchpads) if (bytes && !existsSync(path)) replaceFile(path, bytes);
  }

  /** Updates the copies of the scratchpads that have changed. With `deletions`, a missing scratchpad loses its copy too. */
  backUp({ deletions }: { deletions: boolean }): void {
    for (const scratchpad of this.#scratchpads) {
      const stamp = readStamp(scratchpad.path);
      if (stamp === scratchpad.stamp) continue;
      const bytes = stamp === '' ? undefined : readScratchpadBytes(scratchpad.path);
      if (!bytes && !deletions) continue;
      scratchpad.stamp = stamp;
      scratchpad.bytes = bytes;
      if (bytes) replaceFile(scratchpad.copy, bytes);
      else rmSync(scratchpad.copy, { force: true });
    }
  }
}
