import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LIMITS } from '../base/limits.js';
import { packaged } from '../base/package-root.js';
import { decodeLoosely, readStart } from '../base/text-file.js';
import { Report } from '../preset/diagnostics.js';
import { builtInNames, presetFolders, presetsUnder } from '../preset/locate.js';
import { parseYaml } from '../preset/parse/parse-yaml.js';
import { textAt } from '../preset/parse/tree.js';

export interface BuiltIn {
  name: string;
  pattern: string;
  purpose: string;
}

export const builtInText = (name: string) => readFileSync(packaged('presets', `${name}.yml`), 'utf8');

/** The built-in presets. Each describes itself in its first line: `# pattern: Purpose.` */
export function collection(): BuiltIn[] {
  return builtInNames().map((name) => {
    const [, pattern = '', purpose = ''] = /^# ([\w-]+): (.*)/.exec(builtInText(name)) ?? [];
    return { name, pattern, purpose };
  });
}

/** A preset of the project's or the user's. */
export interface Shared extends BuiltIn {
  /** Its top-level `name`. */
  title?: string;
  file: string;
  /** Set where another preset has its name, and comes first. */
  shadowed?: true;
}

export function sharedPresets(cwd: string): Shared[] {
  const taken = new Set(builtInNames());
  return presetFolders().flatMap((folder) =>
    presetsUnder(resolve(cwd, folder)).map((found) => {
      const [name, file] = [found.replace(/\.ya?ml$/, ''), join(folder, found)];
      const text = decodeLoosely(readStart(resolve(cwd, file), LIMITS.presetBytes));
      const tree = parseYaml({ file, text }, new Report());
      const [title, purpose = ''] = ['name', 'description'].map((key) => textAt(tree, key));
      const shadowed = taken.has(name) || undefined;
      taken.add(name);
      return { name, pattern: '', purpose, title, file, shadowed };
    }),
  );
}
