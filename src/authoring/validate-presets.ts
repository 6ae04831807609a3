// What `hats validate` does: checks the presets that the user names, and collects their problems.
import { existsSync, statSync } from 'node:fs';
import { HatsError } from '../base/errors.js';
import { listVisibleFiles } from '../base/walk.js';
import type { Diagnostic } from '../preset/diagnostics.js';
import { checkPreset, type LoadOptions } from '../preset/load.js';

type ValidateOptions = Pick<LoadOptions, 'hatsFile' | 'args'>;

/** Each name is a file, a folder or a preset's name. With no names, this checks the default preset. */
export function validatePresets(names: string[], options: ValidateOptions) {
  // `checkPreset` takes `undefined` to mean the default preset: hats.yml, or else ralph.yml.
  const presets = names.length === 0 ? [undefined] : expandNames(names);
  const allProblems = presets.flatMap((name) => listProblems(name, options));
  // Presets that extend the same file would each report its problems.
  const uniqueProblems = new Map(allProblems.map((problem) => [JSON.stringify(problem), problem]));
  return { presetCount: presets.length, problems: [...uniqueProblems.values()] };
}

const isScenarioFile = (name: string) => /\.test\.ya?ml$/.test(name);
const isPresetFile = (path: string) => /\.ya?ml$|(^|\/)RALPH\.md$/.test(path) && !isScenarioFile(path);

/**
 * A pattern such as `*.yml` also matches scenario files, so they are skipped. If only scenario files are named, they
 * are kept, and the check then tells the user to run `hats test`.
 */
function expandNames(names: string[]): string[] {
  const presetNames = names.filter((name) => !isScenarioFile(name));
  const namesToCheck = presetNames.length > 0 ? presetNames : names;
  return [...new Set(namesToCheck.flatMap(expandFolder))];
}

function expandFolder(name: string): string[] {
  const isFolder = existsSync(name) && statSync(name).isDirectory();
  const files = isFolder ? listVisibleFiles(name).filter(isPresetFile) : [];
  // A folder that has no presets is passed on as a name, because a built-in preset may have the same name.
  return files.length > 0 ? files : [name];
}

/** A file that cannot be read is reported as a problem, so that the other presets are still checked. */
function listProblems(name: string | undefined, options: ValidateOptions): Diagnostic[] {
  try {
    // `defaults` merges in the user's defaults file (config.yml), so that the preset is checked as it would be run.
    return checkPreset(name, { ...options, defaults: true }).diagnostics;
  } catch (error) {
    if (!(error instanceof HatsError)) throw error;
    const location = { file: name ?? 'hats.yml', line: 1, column: 1 };
    return [{ ...location, severity: 'error', rule: 'file', message: error.message, excerpt: '' }];
  }
}
