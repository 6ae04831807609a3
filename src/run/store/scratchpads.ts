import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ifPresent, readIfPresent, replaceFile } from '../../base/files.js';
import { asText, parseObject } from '../../base/json.js';
import { scratchpadBytes } from '../../memory/scratchpad.js';
import { RUNS, type RunFolder } from './folder.js';

export const sameBytes = (a?: Buffer, b?: Buffer) => (a && b ? a.equals(b) : a === b);

/** The file name under which a run keeps a copy of the scratchpad at `path`. */
export function copyName(path: string): string {
  return encodeURIComponent(path.replace(/^(\.\/)?\.agent\//, '')).replace(/^(?!scratchpad\.md$)/, 'scratchpad-');
}

/** For each scratchpad, the copy that its last run keeps. A scratchpad that differs from its copy is the user's. */
class Owners {
  readonly #file: string;
  readonly #copies: Map<string, unknown>;

  constructor(private readonly home: string) {
    this.#file = join(home, RUNS, '.scratchpads.json');
    this.#copies = new Map(Object.entries(parseObject(readIfPresent(this.#file)?.toString() ?? '') ?? {}));
  }

  get all(): { path: string; copy: string }[] {
    return [...this.#copies].map(([path, copy]) => ({
      path: resolve(this.home, path),
      copy: resolve(this.home, asText(copy)),
    }));
  }

  copyOf(path: string): string | undefined {
    return this.all.find((owned) => owned.path === path)?.copy;
  }

  set(path: string, copy: string): void {
    this.#copies.set(relative(this.home, path), relative(this.home, copy));
    replaceFile(this.#file, JSON.stringify(Object.fromEntries(this.#copies)));
  }
}

function removeIfCopied(path: string, copy: string): void {
  const bytes = scratchpadBytes(path);
  if (bytes && sameBytes(bytes, readIfPresent(copy))) rmSync(path);
}

/** Before a run's folder is deleted: its scratchpad would otherwise pass for the user's own. */
export function releaseScratchpads(folder: RunFolder): void {
  for (const { path, copy } of new Owners(folder.home).all)
    if (dirname(copy) === folder.path) removeIfCopied(path, copy);
}

interface Pad {
  path: string;
  copy: string;
  stamp?: string;
  bytes?: Buffer;
}

/** Keeps a copy of each scratchpad in the run's folder, so that the run has its notes whatever comes after it. */
export class ScratchpadKeeper {
  readonly #pads: Pad[];

  constructor(
    private readonly folder: RunFolder,
    cwd: string,
    paths: string[],
  ) {
    this.#pads = paths.map((path) => ({ path: resolve(cwd, path), copy: folder.file(copyName(path)) }));
  }

  /** Puts away the notes of the run that came before, and brings back this run's own, if it has any. */
  adopt({ resuming }: { resuming: boolean }): void {
    const owners = new Owners(this.folder.home);
    for (const pad of this.#pads) {
      const [theirs, present] = [owners.copyOf(pad.path), scratchpadBytes(pad.path)];
      if (theirs && theirs !== pad.copy) {
        if (resuming && present) replaceFile(theirs, present);
        removeIfCopied(pad.path, theirs);
      }
      pad.bytes = readIfPresent(pad.copy);
    }
    this.putBack();
  }

  /** Writes again what is missing, as after an agent has deleted `.agent/`. */
  putBack(): void {
    const owners = new Owners(this.folder.home);
    for (const pad of this.#pads) {
      mkdirSync(dirname(pad.path), { recursive: true });
      pad.stamp = undefined;
      owners.set(pad.path, pad.copy);
    }
    this.restoreMissing();
    this.mirror({ deletions: true });
  }

  restoreMissing(): void {
    for (const { path, bytes } of this.#pads) if (bytes && !existsSync(path)) replaceFile(path, bytes);
  }

  /** With `deletions`, a scratchpad that is missing loses its copy too. */
  mirror({ deletions }: { deletions: boolean }): void {
    for (const pad of this.#pads) {
      const stat = existsSync(pad.path) ? ifPresent(() => statSync(pad.path)) : undefined;
      const stamp = stat?.isFile() ? `${stat.ino} ${stat.size} ${stat.ctimeMs}` : '';
      if (stamp === pad.stamp) continue;
      const bytes = stamp === '' ? undefined : scratchpadBytes(pad.path);
      if (!bytes && !deletions) continue;
      Object.assign(pad, { stamp, bytes });
      if (pad.bytes) replaceFile(pad.copy, pad.bytes);
      else rmSync(pad.copy, { force: true });
    }
  }
}
