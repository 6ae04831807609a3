// Installs a collection (a folder of shared presets) for `hats add`. The collection is validated in a temporary folder,
// and moved into place only if it has no errors.
import { createHash } from 'node:crypto';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, writeFile } from '../../base/files.js';
import { asObject, asText, parseJsonObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { formatShortList } from '../../base/text.js';
import { listAllFiles } from '../../base/walk.js';
import { type Diagnostic, formatDiagnostics, hasErrors } from '../../preset/diagnostics.js';
import { checkPreset, loadPreset } from '../../preset/load.js';
import { listBuiltInNames, listPresetFolders, listPresetsInFolder } from '../../preset/locate.js';
import { withSupervisor } from '../../process/capture.js';
import { createTooLargeError, fetchCollection } from './fetch.js';
import { type Capability, listCapabilities } from './powers.js';

/** This file records where an installed collection came from, and a hash of each of its files. */
const SOURCE_FILE = '.hats-source.json';

export interface AddedCollection {
  folder: string;
  /** The source of the collection that was replaced, if it differs from the new source. */
  formerSource?: string;
  replaced: boolean;
  presets: { name: string; powers: Capability[] }[];
  warnings: Diagnostic[];
}

export function addCollection(
  location: string,
  options: { cwd: string; as?: string; global?: boolean },
): Promise<AddedCollection> {
  const { cwd } = options;
  return withSupervisor(process.env, async (supervisor) => {
    const { folder: fetched, source, revision, name: defaultName } = await fetchCollection(location, cwd, supervisor);
    const name = validateName(options.as ?? defaultName);
    const [projectFolder, userFolder] = listPresetFolders();
    const folder = join(options.global ? userFolder : projectFolder, name);
    const target = resolve(cwd, folder);
    const staged = join(realpathSync(supervisor.tempDir), 'staged', name);
    const previousSource = checkReplaceable(target, folder);
    copyFiles(realpathSync(fetched), staged);

    const files = listPresetsInFolder(staged);
    if (files.length === 0)
      throw new HatsError(`${source} holds no preset. A preset is a .yml file with "event_loop" or "extends".`);
    const diagnostics = files
      .flatMap((file) => checkPreset(join(staged, file), { cwd, collection: staged }).diagnostics)
      .map(({ file, message, ...rest }) => ({
        ...rest,
        file: file.replace(staged, name),
        message: message.replaceAll(staged, name),
      }));
    if (hasErrors(diagnostics))
      throw new HatsError(`${formatDiagnostics(diagnostics)}\nThe collection has errors, so nothing was added.`);

    writeFile(
      join(staged, SOURCE_FILE),
      `${JSON.stringify({ version: 1, source, revision, files: hashFiles(staged) }, null, 2)}\n`,
    );
    replaceFolder(target, staged);
    const presets = files.map((file) => ({
      name: join(name, file.replace(/\.ya?ml$/, '')),
      powers: listCapabilities(loadPreset(join(target, file), { cwd })),
    }));
    const formerSource = previousSource === source ? undefined : previousSource;
    return { folder, formerSource, replaced: previousSource !== undefined, presets, warnings: diagnostics };
  });
}

function validateName(name: string): string {
  if (!/^\w[\w.-]{0,99}$/.test(name))
    throw new HatsError(`"${name}" is not a valid collection name. Pass --as NAME, using letters, digits, _ and -.`);
  // `presets/NAME` is one way to write a built-in preset's name.
  if (name === 'presets' || listBuiltInNames().some((builtIn) => builtIn.startsWith(`${name}/`)))
    throw new HatsError(`Built-in presets are found under "${name}". Pass --as NAME with another name.`);
  return name;
}

/** Copies a collection. A symbolic link to one of its own files becomes a copy, and any other link is an error. */
function copyFiles(from: string, to: string): void {
  const names = listAllFiles(from, LIMITS.collection);
  if (!names) throw createTooLargeError();
  for (const name of names.filter((name) => name !== SOURCE_FILE && !name.startsWith('.agent/runs/'))) {
    const realPath = ifPresent(() => realpathSync(join(from, name)));
    if (!realPath || !isInside(from, realPath) || !statSync(realPath).isFile())
      throw new HatsError(
        `${name} is a link to something other than a file of the collection. Replace it with a copy.`,
      );
    cpSync(realPath, join(to, name));
    const isExecutable = (statSync(realPath).mode & 0o111) !== 0;
    chmodSync(join(to, name), isExecutable ? 0o755 : 0o644);
  }
}

function hashFiles(folder: string): Record<string, string> {
  const hashFile = (name: string) =>
    createHash('sha256')
      .update(readFileSync(join(folder, name)))
      .digest('hex');
  // Python and macOS create these files by themselves, so they do not count as the user's edits.
  const names = (listAllFiles(folder) ?? []).filter(
    (name) => name !== SOURCE_FILE && !/__pycache__|\.DS_Store/.test(name),
  );
  return Object.fromEntries(names.map((name) => [name, hashFile(name)]));
}

/**
 * Throws if replacing `target` would lose the user's files or edits. Returns the source of the collection installed
 * there, or undefined if there is none.
 */
function checkReplaceable(target: string, folder: string): string | undefined {
  if (!existsSync(target)) return undefined;
  const fix = 'so nothing was changed. Move it away, or pass --as NAME.';
  const record = parseJsonObject(readIfPresent(join(target, SOURCE_FILE))?.toString() ?? '');
  if (!record) throw new HatsError(`${folder} was not made by \`hats add\`, ${fix}`);
  const installedHashes = asObject(record.files);
  const currentHashes = hashFiles(target);
  const allNames = Object.keys({ ...installedHashes, ...currentHashes });
  const edited = allNames.filter((name) => installedHashes[name] !== currentHashes[name]);
  if (edited.length > 0) throw new HatsError(`${folder} has been edited (${formatShortList(edited)}), ${fix}`);
  return asText(record.source);
}

/** The temporary copies have hidden names, so that one left by a crash is not mistaken for a collection. */
function replaceFolder(target: string, source: string): void {
  const next = join(dirname(target), `.${basename(target)}.new`);
  const old = join(dirname(target), `.${basename(target)}.old`);
  const removeTemporaryCopies = () => {
    for (const path of [next, old]) rmSync(path, { recursive: true, force: true });
  };
  removeTemporaryCopies();
  mkdirSync(dirname(target), { recursive: true });
  try {
    cpSync(source, next, { recursive: true });
    ifPresent(() => renameSync(target, old));
    renameSync(next, target);
  } finally {
    // If the new copy did not arrive, the old one is the only one.
    if (!existsSync(target)) ifPresent(() => renameSync(old, target));
    removeTemporaryCopies();
  }
}
