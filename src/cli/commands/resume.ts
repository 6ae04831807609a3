import type { Command } from 'commander';
import { findRun, readStatus } from '../../run/index.js';
import { presetFrom } from '../options.js';
import { addRunOptions, optionsFrom, type RunFlags, splitOperands } from '../run-flags.js';
import { startRun } from '../start-run.js';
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

/** `-H` alone is laid over the run's own preset, which need not be hats.yml. */
function newPreset(id: string | undefined, { config, hats }: RunFlags) {
  if (config === undefined && hats === undefined) return undefined;
  return presetFrom({ config: config ?? readStatus(findRun(process.cwd(), id)).preset, hats });
}

export async function resumeWith(id: string | undefined, flags: RunFlags, command?: string[]): Promise<void> {
  const preset = newPreset(id, flags);
  const options = { id, preset, ...(await optionsFrom(flags, command)) };
  await startRun({ resume: options }, flags);
}
