// `hats add`: a collection is checked in a temporary folder, and takes its place only then.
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
import { asObject, asText, parseObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { listSome } from '../../base/text.js';
import { allFilesUnder } from '../../base/walk.js';
import { type Diagnostic, formatDiagnostics, hasErrors } from '../../preset/diagnostics.js';
import { checkPreset, loadPreset } from '../../preset/load.js';
import { builtInNames, presetFolders, presetsUnder } from '../../preset/locate.js';
import { withSupervisor } from '../../process/capture.js';
import { fetchCollection, tooLarge } from './fetch.js';
import { type Power, powersOf } from './powers.js';

/** Where a collection came from, and a digest of each of its files. */
const RECORD = '.hats-source.json';

export interface Added {
  folder: string;
  /** Where the collection that it took the place of had come from, if that is another source. */
  formerSource?: string;
  replaced: boolean;
  presets: { name: string; powers: Power[] }[];
  warnings: Diagnostic[];
}

export function addCollection(typed: string, options: { cwd: string; as?: string; global?: boolean }): Promise<Added> {
  const { cwd } = options;
  return withSupervisor(process.env, async (supervisor) => {
    const { folder: fetched, source, revision, ...found } = await fetchCollection(typed, cwd, supervisor);
    const name = checkedName(options.as ?? found.name);
    const folder = join(presetFolders()[options.global ? 1 : 0], name);
    const [target, staged] = [resolve(cwd, folder), join(realpathSync(supervisor.tempDir), 'staged', name)];
    const former = uneditedSource(target, folder);
    copyFiles(realpathSync(fetched), staged);

    const files = presetsUnder(staged);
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
      join(staged, RECORD),
      `${JSON.stringify({ version: 1, source, revision, files: digestsOf(staged) }, null, 2)}\n`,
    );
    replaceFolder(target, staged);
    const presets = files.map((file) => ({
      name: join(name, file.replace(/\.ya?ml$/, '')),
      powers: powersOf(loadPreset(join(target, file), { cwd })),
    }));
    const formerSource = former === source ? undefined : former;
    return { folder, formerSource, replaced: former !== undefined, presets, warnings: diagnostics };
  });
}

function checkedName(name: string): string {
  if (!/^\w[\w.-]{0,99}$/.test(name))
    throw new HatsError(`"${name}" cannot name a collection. Pass --as NAME, in letters, digits, _ and -.`);
  if (name === 'presets' || builtInNames().some((builtIn) => builtIn.startsWith(`${name}/`)))
    throw new HatsError(`Built-in presets are found under "${name}". Pass --as NAME with another name.`);
  return name;
}

/** A link to one of its own files becomes a copy. */
function copyFiles(from: string, to: string): void {
  const names = allFilesUnder(from, LIMITS.collection);
  if (!names) throw tooLarge();
  for (const name of names.filter((name) => name !== RECORD && !name.startsWith('.agent/runs/'))) {
    const real = ifPresent(() => realpathSync(join(from, name)));
    if (!real || !isInside(from, real) || !statSync(real).isFile())
      throw new HatsError(`${name} is a link that leads to no file of the collection. Put a copy in its place.`);
    cpSync(real, join(to, name));
    chmodSync(join(to, name), statSync(real).mode & 0o111 ? 0o755 : 0o644);
  }
}

function digestsOf(folder: string): Record<string, string> {
  const digest = (name: string) =>
    createHash('sha256')
      .update(readFileSync(join(folder, name)))
      .digest('hex');
  const names = (allFilesUnder(folder) ?? []).filter((name) => name !== RECORD && !/__pycache__|\.DS_Store/.test(name));
  return Object.fromEntries(names.map((name) => [name, digest(name)]));
}

/** Where the collection at `target` came from, if there is one. It throws unless that can be replaced with no loss. */
function uneditedSource(target: string, folder: string): string | undefined {
  if (!existsSync(target)) return undefined;
  const fix = 'so nothing was changed. Move it away, or pass --as NAME.';
  const record = parseObject(readIfPresent(join(target, RECORD))?.toString() ?? '');
  if (!record) throw new HatsError(`${folder} was not made by \`hats add\`, ${fix}`);
  const [then, now] = [asObject(record.files), digestsOf(target)];
  const edited = Object.keys({ ...then, ...now }).filter((name) => then[name] !== now[name]);
  if (edited.length > 0) throw new HatsError(`${folder} has been edited (${listSome(edited)}), ${fix}`);
  return asText(record.source);
}

/** Hidden names keep a copy that a crash leaves behind from being taken for a collection. */
function replaceFolder(target: string, source: string): void {
  const [next, old] = ['new', 'old'].map((kind) => join(dirname(target), `.${basename(target)}.${kind}`)) as [
    string,
    string,
  ];
  const tidy = () => {
    for (const path of [next, old]) rmSync(path, { recursive: true, force: true });
  };
  tidy();
  mkdirSync(dirname(target), { recursive: true });
  try {
    cpSync(source, next, { recursive: true });
    ifPresent(() => renameSync(target, old));
    renameSync(next, target);
  } finally {
    tidy();
  }
}
