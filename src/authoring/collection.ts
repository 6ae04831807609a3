// Lists the available presets: the built-in ones, and those in the project's and the user's preset folders.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LIMITS } from '../base/limits.js';
import { packaged } from '../base/package-root.js';
import { decodeLoosely, readStart } from '../base/text-file.js';
import { Report } from '../preset/diagnostics.js';
import { builtInNames, presetFolders, presetsUnder } from '../preset/locate.js';
import { parseYaml } from '../preset/parse/parse-yaml.js';
import { textAt } from '../preset/parse/tree.js';

export interface PresetSummary {
  name: string;
  pattern: string;
  purpose: string;
}

export const readBuiltInPreset = (name: string) => readFileSync(packaged('presets', `${name}.yml`), 'utf8');

/** The built-in presets. Each describes itself in its first line: `# pattern: Purpose.` */
export function collection(): PresetSummary[] {
  return builtInNames().map((name) => {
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

export function sharedPresets(cwd: string): SharedPreset[] {
  const usedNames = new Set(builtInNames());
  return presetFolders().flatMap((folder) =>
    presetsUnder(resolve(cwd, folder)).map((relativePath) => {
      const name = relativePath.replace(/\.ya?ml$/, '');
      const file = join(folder, relativePath);
      const text = decodeLoosely(readStart(resolve(cwd, file), LIMITS.presetBytes));
      const tree = parseYaml({ file, text }, new Report());
      const title = textAt(tree, 'name');
      const purpose = textAt(tree, 'description') ?? '';
      const shadowed = usedNames.has(name) || undefined;
      usedNames.add(name);
      return { name, pattern: '', purpose, title, file, shadowed };
    }),
  );
}
