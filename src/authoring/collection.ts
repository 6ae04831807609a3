// Lists the available presets: the built-in ones, and those in the project's and the user's preset folders.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LIMITS } from '../base/limits.js';
import { resolvePackagePath } from '../base/package-root.js';
import { decodeLoosely, readFileStart } from '../base/text-file.js';
import { DiagnosticCollector } from '../preset/diagnostics.js';
import { listBuiltInNames, listPresetFolders, listPresetsInFolder } from '../preset/locate.js';
import { parseYaml } from '../preset/parse/parse-yaml.js';
import { getText } from '../preset/parse/tree.js';

export interface PresetSummary {
  name: string;
  /** How the hats of a built-in preset work together, such as `pipeline`. It is empty for any other preset. */
  pattern: string;
  purpose: string;
}

export const readBuiltInPreset = (name: string) => readFileSync(resolvePackagePath('presets', `${name}.yml`), 'utf8');

/** The built-in presets. Each describes itself in its first line: `# pattern: Purpose.` */
export function listBuiltInPresets(): PresetSummary[] {
  return listBuiltInNames().map((name) => {
    const [, pattern = '', purpose = ''] = /^# ([\w-]+): (.*)/.exec(readBuiltInPreset(name)) ?? [];
    return { name, pattern, purpose };
  });
}

/** A preset of the project's or the user's. */
export interface SharedPreset extends PresetSummary {
  /** The `name` key in the preset's file. */
  title?: string;
  file: string;
  /** True if another preset has the same name and takes precedence. */
  shadowed?: true;
}

export function listSharedPresets(cwd: string): SharedPreset[] {
  const usedNames = new Set(listBuiltInNames());
  return listPresetFolders().flatMap((folder) =>
    listPresetsInFolder(resolve(cwd, folder)).map((relativePath) => {
      const name = relativePath.replace(/\.ya?ml$/, '');
      const file = join(folder, relativePath);
      const text = decodeLoosely(readFileStart(resolve(cwd, file), LIMITS.presetBytes));
      // Errors are ignored here, so that a broken preset is still listed.
      const tree = parseYaml({ file, text }, new DiagnosticCollector());
      const title = getText(tree, 'name');
      const purpose = getText(tree, 'description') ?? '';
      const shadowed = usedNames.has(name) || undefined;
      usedNames.add(name);
      return { name, pattern: '', purpose, title, file, shadowed };
    }),
  );
}
