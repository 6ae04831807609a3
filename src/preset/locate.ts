// Finds a preset's file from the name or path that the user gave.
import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { LIMITS } from '../base/limits.js';
import { findNearMiss } from '../base/near-miss.js';
import { resolvePackagePath } from '../base/package-root.js';
import { decodeLoosely, readFileStart } from '../base/text-file.js';
import { getConfigFolder } from '../base/user-folders.js';
import { listFilesRecursively, listVisibleFiles } from '../base/walk.js';

export interface PresetLocation {
  path: string;
  /** The name of the file in messages. */
  file: string;
}

const DEFAULT_FILES = ['hats.yml', 'ralph.yml'];

/** Lists the built-in presets' names, such as `code-review` and `minimal/builder`. */
export function listBuiltInNames(): string[] {
  return listFilesRecursively(resolvePackagePath('presets'))
    .filter((file) => file.endsWith('.yml') && !file.endsWith('.test.yml'))
    .map((file) => file.slice(0, -'.yml'.length))
    .sort();
}

export const PROJECT_PRESETS = '.agent/presets';

/** Returns the folders in which a preset is looked up by name: first the project's, then the user's. */
export const listPresetFolders = (): [project: string, user: string] => [
  PROJECT_PRESETS,
  join(getConfigFolder(process.env), 'presets'),
];

/** Reduces `builtin:feature`, `presets/feature.yml` and the like to `feature`. */
export const stripPresetPath = (typed: string) =>
  typed.replace(/^(builtin:|(\.\/)?presets\/)/, '').replace(/\.ya?ml$/, '');

const isFile = (path: string) => ifPresent(() => statSync(path).isFile()) === true;

/**
 * Finds what `-c` names: a file, a folder with a RALPH.md, a built-in preset, or one of the project's or the user's.
 * If the name appears in another preset, `from` is that preset, and paths are relative to its folder.
 */
export function locatePreset(given: string | undefined, cwd: string, from?: PresetLocation): PresetLocation {
  const typed = given ?? DEFAULT_FILES.find((name) => existsSync(resolve(cwd, name)));
  if (typed === undefined) {
    throw new HatsError(
      'There is no hats.yml here. Write one with `hats init`, or name a preset with -c (`hats list` shows the built-in ones).',
    );
  }
  // Resolves a name against the folder of `from`, or else against `cwd`.
  const beside = (name: string): PresetLocation => ({
    path: resolve(from ? dirname(from.path) : cwd, name),
    file: from && !isAbsolute(name) ? join(dirname(from.file), name) : name,
  });
  const { path } = beside(typed);
  const isFolder = existsSync(path) && statSync(path).isDirectory();
  if (existsSync(path) && !isFolder) return beside(typed);
  if (existsSync(join(path, 'RALPH.md'))) return beside(join(typed, 'RALPH.md'));

  const name = stripPresetPath(typed);
  const names = listBuiltInNames();
  if (names.includes(name)) return { path: resolvePackagePath('presets', `${name}.yml`), file: typed };
  // Only a plain name is looked up in the preset folders. A plain name has no `builtin:` prefix, no leading slash, no
  // segment that starts with a dot, and no extension.
  const isName = !/^(builtin:|\/)|(^|\/)\.|\.ya?ml$/.test(typed);
  const files = isName ? [`${typed}.yml`, `${typed}.yaml`] : [];
  const shared = listPresetFolders().flatMap((folder) => files.map((file) => join(folder, file)));
  const found = [
    ...(from ? files.map(beside) : []),
    ...shared.map((file) => ({ path: resolve(cwd, file), file })),
  ].find(({ path }) => isFile(path));
  if (found) return found;

  if (isFolder) throw new HatsError(`${typed} is a folder with no RALPH.md in it. Name a preset file.`);
  const suggestion =
    [`${typed}.yml`, `${typed}.yaml`].find((other) => existsSync(beside(other).path)) ??
    findNearMiss(name, [
      ...names,
      ...listPresetFolders().flatMap((folder) => listPresetsInFolder(resolve(cwd, folder)).map(stripPresetPath)),
    ]);
  const fix = suggestion ? `Did you mean "${suggestion}"?` : 'Check the path, or see `hats list`.';
  throw new HatsError(`${typed} is neither a file nor a built-in preset, nor one of yours. ${fix}`);
}

/** Matches a key that only a preset has, in YAML or in JSON. */
const PRESET_KEY = /(^|^\{.*?)"?(event_loop|hats)"?\s*:|^extends:\s*\S|^ +"(event_loop|extends)":|^\{.*"extends":/m;

/** Lists the presets in a folder, and skips its other YAML files. */
export function listPresetsInFolder(folder: string): string[] {
  const isPreset = (file: string) =>
    /(?<!\.test)\.ya?ml$/.test(file) &&
    isFile(join(folder, file)) &&
    PRESET_KEY.test(decodeLoosely(readFileStart(join(folder, file), LIMITS.presetBytes)));
  return (ifPresent(() => listVisibleFiles('.', folder)) ?? []).filter(isPreset);
}

/** Whether `given` names the built-in preset `name`, and not a file of the user's that is called the same. */
export function isBuiltIn(given: string, name: string, cwd: string): boolean {
  try {
    return locatePreset(given, cwd).path === resolvePackagePath('presets', `${name}.yml`);
  } catch (error) {
    if (error instanceof HatsError) return false;
    throw error;
  }
}
