import { readFileSync } from 'node:fs';
import { packaged } from '../base/package-root.js';
import { builtInNames } from '../preset/locate.js';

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
