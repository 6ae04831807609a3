import type { KeyPath } from '../parse/tree.js';
import type { PresetCommand } from '../types.js';
import type { Rule } from './rule.js';

/** Reports two commands of the same name in one list. */
export const duplicateCommand: Rule = ({ preset, report, at }) => {
  const check = (commands: PresetCommand[], path: KeyPath) => {
    const seen = new Set<string>();
    for (const [index, { name }] of commands.entries()) {
      if (name && seen.has(name))
        report.error('duplicate-command', at(...path, index, 'name'), `Two commands are called "${name}". Rename one.`);
      seen.add(name);
    }
  };
  check(preset.commands, ['commands']);
  for (const { key, commands } of preset.hats) check(commands, ['hats', key, 'commands']);
};
