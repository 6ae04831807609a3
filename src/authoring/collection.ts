import { readFileSync } from 'node:fs';
import { packaged } from '../base/package-root.js';
import { builtInNames } from '../preset/locate.js';

export interface BuiltIn {
  name: string;
  pattern: string;
  purpose: string;
}

/** A built-in preset's name, from any way of typing it that `-c` takes. */
export const bareName = (typed: string) => typed.replace(/^(builtin:|(\.\/)?presets\/)/, '').replace(/\.ya?ml$/, '');

export const builtInText = (name: string) => readFileSync(packaged('presets', `${name}.yml`), 'utf8');

/** The built-in presets. Each describes itself in its first line: `# pattern: Purpose.` */
export function collection(): BuiltIn[] {
  return builtInNames().map((name) => {
    const [, pattern = '', purpose = ''] = /^# ([\w-]+): (.*)/.exec(builtInText(name)) ?? [];
    return { name, pattern, purpose };
  });
}
