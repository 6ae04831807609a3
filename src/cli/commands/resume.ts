import type { Command } from 'commander';
import { resume } from '../../index.js';
import { attend } from '../attend.js';
import { presetFrom } from '../options.js';
import { addRunOptions, optionsFrom, type RunFlags, splitOperands } from '../run-flags.js';
import { addRunChoice, chosenId, type RunChoice } from '../which-run.js';

export function define(command: Command): void {
  addRunOptions(addRunChoice(command))
    .usage('[options] [id] [-- agent-command args...]')
    .addHelpText('after', '\nThe run keeps its preset, task and flags. Each that you give now replaces the old one.')
    .action((_, flags: RunFlags & RunChoice) => {
      const operands = splitOperands(command, 1);
      return resumeWith(chosenId(operands.own[0], flags), flags, operands.command);
    });
}

export async function resumeWith(id: string | undefined, flags: RunFlags, command?: string[]): Promise<void> {
  const preset = (flags.config ?? flags.hats) === undefined ? undefined : presetFrom(flags);
  const options = { id, preset, ...(await optionsFrom(flags, command)) };
  await attend((signal) => resume({ ...options, signal }), flags);
}
