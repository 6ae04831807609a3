// A run keeps a copy of the files that its preset brings, and turns to it once they have changed.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { ifPresent, readIfPresent } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { escapeRegExp } from '../../base/text.js';
import { allFilesUnder } from '../../base/walk.js';
import type { OwnFile, Preset } from '../../preset/types.js';
import type { RunFolder } from './folder.js';

type Keeper = { home: string; file(name: string): string };

const copyOf = (run: Keeper, folder: string) =>
  run.file(`preset/${createHash('sha256').update(folder).digest('hex').slice(0, 8)}`);
const foldersOf = (files: OwnFile[]) => [...new Set(files.map(({ folder }) => folder))];
const isFile = (path: string) => ifPresent(() => statSync(path).isFile());

/** All of a folder, since one script may call another. Of a project's own, or a large one, only the files named. */
export function keepOwnFiles(run: Keeper, { files = [] }: Preset, warn: (text: string) => void): void {
  rmSync(run.file('preset'), { recursive: true, force: true });
  for (const folder of foldersOf(files)) {
    const isProject = isInside(folder, run.home) || isInside(folder, run.file(''));
    const all = isProject ? undefined : allFilesUnder(folder, LIMITS.collection);
    if (!all && !isProject) warn(`${folder} is large, so the run keeps only the files that the preset names.`);
    const named = files.flatMap((file) => (file.folder === folder ? file.name : []));
    for (const name of (all ?? named).filter(
      (name) => isInside(folder, join(folder, name)) && isFile(join(folder, name)),
    ))
      cpSync(join(folder, name), join(copyOf(run, folder), name), { dereference: true });
    if (all?.length && existsSync(join(folder, 'node_modules')))
      symlinkSync(join(folder, 'node_modules'), join(copyOf(run, folder), 'node_modules'));
  }
}

/** A command or a prompt, with each path that the preset names leading to the files as the run found them. */
export function withOwnFiles(
  { folder: run, warn }: { folder: RunFolder; warn?(text: string): void },
  { files = [] }: Preset,
  text: string,
  kind: 'command' | 'text' = 'command',
): string {
  const write = kind === 'command' ? quote : String;
  return foldersOf(files).reduce((result, folder) => {
    const copy = copyOf(run, folder);
    const kept = (result.includes(write(folder)) && ifPresent(() => allFilesUnder(copy))) || [];
    const changed = kept.find((name) => !readIfPresent(join(folder, name))?.equals(readFileSync(join(copy, name))));
    if (changed === undefined) return result;
    warn?.(
      `${join(folder, changed)} has changed since the run began, so the run uses its own copy. To take the new one, resume with -c.`,
    );
    // The copy of a project's own folder holds only files.
    const has = isInside(folder, run.home) ? isFile : existsSync;
    const names = files.filter((file) => file.folder === folder && has(join(copy, file.name)));
    const follows = names.map(({ name }) => (name ? `["']{0,2}/${escapeRegExp(name)}` : `["']{0,2}/?(?![\\w./-])`));
    const paths = new RegExp(`${escapeRegExp(write(folder))}(?=${follows.join('|') || '(?!)'})`, 'g');
    return result.replace(paths, () => write(copy));
  }, text);
}
