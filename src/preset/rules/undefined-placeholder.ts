import type { Span } from '../diagnostics.js';
import { placeholdersIn } from '../placeholders.js';
import type { Command } from '../types.js';
import type { Rule } from './rule.js';

export const undefinedPlaceholder: Rule = ({ preset, report, at }) => {
  const args = preset.args.map(({ name }) => `args.${name}`);
  const checkProse = (text: string | undefined, span: Span, commands: Command[]) => {
    const known = ['diff', 'verify', ...args, ...commands.map(({ name }) => `commands.${name}`)];
    for (const name of placeholdersIn(text ?? '')) {
      if (!known.includes(name))
        report.error(
          'undefined-placeholder',
          span,
          `{{ ${name} }} has no definition. Add it under "${name.split('.')[0]}".`,
        );
    }
  };
  const checkCommand = (text: string | undefined, span: Span) => {
    const output = placeholdersIn(text ?? '').find((name) => name === 'diff' || name.startsWith('commands.'));
    if (output)
      report.error(
        'undefined-placeholder',
        span,
        `{{ ${output} }} is never put into a command line. Use it in the task or in instructions.`,
      );
    else checkProse(text, span, []);
  };

  checkProse(preset.loop.prompt, at('event_loop', 'prompt'), preset.commands);
  checkCommand(preset.loop.verify, at('event_loop', 'verify'));
  checkCommand(preset.core.worktree.setup, at('core', 'worktree', 'setup'));
  for (const [index, text] of preset.core.guardrails.entries())
    checkProse(text, at('core', 'guardrails', index), preset.commands);
  for (const [index, { run }] of preset.commands.entries()) checkCommand(run, at('commands', index, 'run'));
  for (const { key, instructions, commands } of preset.hats) {
    checkProse(instructions, at('hats', key, 'instructions'), [...preset.commands, ...commands]);
    for (const [index, { run }] of commands.entries()) checkCommand(run, at('hats', key, 'commands', index, 'run'));
  }
  for (const { topic, checks } of preset.gates) {
    for (const [index, { run }] of checks.entries()) checkCommand(run, at('gates', topic, 'run', index));
  }
};
