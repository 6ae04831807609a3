import type { Span } from '../diagnostics.js';
import { listPlaceholders } from '../placeholders.js';
import type { PresetCommand } from '../types.js';
import type { Rule } from './rule.js';

const listCommandPlaceholders = (commands: PresetCommand[]) => commands.map(({ name }) => `commands.${name}`);

/** Reports a placeholder that has no definition, or that is used where it is never filled. */
export const undefinedPlaceholder: Rule = ({ preset, data, report, at }) => {
  const { loop, core, args, commands, hats } = preset;
  const shared = new Set([
    'diff',
    'changes',
    'verify',
    ...args.map(({ name }) => `args.${name}`),
    ...listCommandPlaceholders(commands),
  ]);
  const check = (text: string | undefined, span: Span, problemWith: (name: string) => string | false) => {
    for (const name of listPlaceholders(text ?? '')) {
      const problem = problemWith(name);
      if (!problem) continue;
      const focusedSpan = { ...span, focus: name };
      const message = `{{ ${name} }} ${problem}`;
      // `{{ changes }}` was ordinary text in the first release, so a preset that has it in a command must still load.
      if (name === 'changes') report.warning('undefined-placeholder', focusedSpan, message);
      else report.error('undefined-placeholder', focusedSpan, message);
    }
  };
  // These two return what is wrong with a placeholder in that kind of text, or false if nothing is.
  const inProse = (name: string) => !shared.has(name) && `has no definition. Add it under "${name.split('.')[0]}".`;
  const inCommand = (name: string) =>
    name === 'diff' || name === 'changes' || name.startsWith('commands.')
      ? 'is never put into a command line. Use it in the task or in instructions.'
      : inProse(name);

  check(loop.prompt, at('event_loop', 'prompt'), inProse);
  check(loop.verify, at('event_loop', 'verify'), (name) =>
    name === 'verify' ? 'cannot stand for itself. Write the command.' : inCommand(name),
  );
  check(core.worktree.setup, at('core', 'worktree', 'setup'), inCommand);
  for (const [index, text] of core.guardrails.entries()) check(text, at('core', 'guardrails', index), inProse);
  for (const [index, { run }] of commands.entries()) check(run, at('commands', index, 'run'), inCommand);
  for (const hat of hats) {
    const hatCommands = new Set(listCommandPlaceholders(hat.commands));
    check(hat.instructions, at('hats', hat.key, 'instructions'), (name) => !hatCommands.has(name) && inProse(name));
    for (const [index, { run }] of hat.commands.entries())
      check(run, at('hats', hat.key, 'commands', index, 'run'), inCommand);
  }
  for (const [topic, { run = [] }] of Object.entries(data.gates ?? {}))
    for (const [index, text] of run.entries()) check(text, at('gates', topic, 'run', index), inCommand);
  for (const [index, { command }] of (data.backpressure?.gates ?? []).entries())
    check(command, at('backpressure', 'gates', index, 'command'), inCommand);
};
