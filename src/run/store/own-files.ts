// A preset can refer to files beside it, such as scripts. A run copies those files when it starts. If the originals
// change later, the run switches to its copies, so that an edit cannot alter a run that is under way.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from 'shlex';
import { ifPresent, readIfPresent } from '../../base/files.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { escapeRegExp } from '../../base/text.js';
import { listAllFiles } from '../../base/walk.js';
import type { BundledFile, Preset } from '../../preset/types.js';
import type { RunFolder } from './folder.js';

type CopyLocation = Pick<RunFolder, 'home' | 'file'>;

/** Returns the path of the run's copy of `folder`. */
function getCopyPath(run: CopyLocation, folder: string): string {
  return run.file(`preset/${createHash('sha256').update(folder).digest('hex').slice(0, 8)}`);
}

const listFolders = (files: BundledFile[]) => [...new Set(files.map(({ folder }) => folder))];
const isFile = (path: string) => ifPresent(() => statSync(path).isFile());

/**
 * Copies the preset's files into the run's folder. Each folder is copied whole, because one script may call another.
 * From a large folder, or one that contains the project, only the files that the preset names are copied.
 */
export function copyPresetFiles(run: CopyLocation, { files = [] }: Preset, warn: (text: string) => void): void {
  rmSync(run.file('preset'), { recursive: true, force: true });
  for (const folder of listFolders(files)) {
    const containsProject = isInside(folder, run.home) || isInside(folder, run.file(''));
    const allNames = containsProject ? undefined : listAllFiles(folder, LIMITS.collection);
    if (!allNames && !containsProject)
      warn(`${folder} is large, so the run keeps only the files that the preset names.`);

    const copy = getCopyPath(run, folder);
    const names = allNames ?? files.filter((file) => file.folder === folder).map(({ name }) => name);
    for (const name of names) {
      const source = join(folder, name);
      if (isInside(folder, source) && isFile(source)) cpSync(source, join(copy, name), { dereference: true });
    }
    // The copied scripts may import packages that are installed beside the originals.
    if (allNames?.length && existsSync(join(folder, 'node_modules')))
      symlinkSync(join(folder, 'node_modules'), join(copy, 'node_modules'));
  }
}

/** Rewrites a command or a prompt so that it refers to the run's copy of each preset folder that has changed. */
export function redirectToPresetCopies(
  { folder: run, warn }: { folder: RunFolder; warn?(text: string): void },
  { files = [] }: Preset,
  text: string,
  kind: 'command' | 'text' = 'command',
): string {
  const formatPath = kind === 'command' ? quote : String;
  let result = text;
  for (const folder of listFolders(files)) {
    if (!result.includes(formatPath(folder))) continue;
    const copy = getCopyPath(run, folder);
    const changedName = findChangedFile(folder, copy);
    if (changedName === undefined) continue;
    warn?.(
      `${join(folder, changedName)} has changed since the run began, so the run uses its own copy. To take the new one, resume with -c.`,
    );
    // Only single files were copied from a folder that contains the project, so its subfolders are incomplete.
    const isCopied = isInside(folder, run.home) ? isFile : existsSync;
    const copiedFiles = files.filter((file) => file.folder === folder && isCopied(join(copy, file.name)));
    if (copiedFiles.length === 0) continue;
    result = result.replace(buildFolderPattern(formatPath(folder), copiedFiles), () => formatPath(copy));
  }
  return result;
}

function findChangedFile(folder: string, copy: string): string | undefined {
  const names = ifPresent(() => listAllFiles(copy)) ?? [];
  return names.find((name) => !readIfPresent(join(folder, name))?.equals(readFileSync(join(copy, name))));
}

/** Matches `folder` where one of `files` follows it. An empty name stands for the folder itself. */
function buildFolderPattern(folder: string, files: BundledFile[]): RegExp {
  const endOfPath = '/?(?![\\w./-])';
  const suffixes = files.map(({ name }) => (name ? `/${escapeRegExp(name)}` : endOfPath));
  // A command may close one quoted string after the folder and open another, as in "folder"'/file'.
  const optionalQuotes = `["']{0,2}`;
  return new RegExp(`${escapeRegExp(folder)}(?=${optionalQuotes}(?:${suffixes.join('|')}))`, 'g');
}
