import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { initProject } from '../../authoring/scaffold.js';
import { HatsError } from '../../base/errors.js';
import { splitOperands } from '../operands.js';
import { print, printWarning } from '../output.js';

export function define(command: Command): void {
  command
    .usage('[options] [-- agent-command args...]')
    .option('--preset <name>', 'the built-in preset to copy; see `hats list`', 'minimal/solo')
    .option('--backend <name>', 'the agent CLI (default: the first one installed)')
    .allowExcessArguments()
    .action((flags: { preset: string; backend?: string }) => {
      // Operands are refused below instead, because the advice of `splitOperands` names flags that `init` lacks.
      const { operands, agentCommand } = splitOperands(command, Number.POSITIVE_INFINITY);
      if (operands.length > 0)
        throw new HatsError(`"${operands[0]}" is not expected here. Name a preset with --preset.`);
      const { written, needsTask } = initProject(process.cwd(), { ...flags, command: agentCommand });
      const wroteOnlyPreset = written.length === 1;
      const keptPromptNote = wroteOnlyPreset ? ' PROMPT.md was there, and is the task.' : '';
      print(`Wrote ${written.join(' and ')}.${keptPromptNote}`);
      if (existsSync('ralph.yml')) printWarning('hats.yml now comes before ralph.yml. To run that, pass -c ralph.yml.');
      print(
        `${needsTask ? 'Write your task in PROMPT.md, then' : 'Next,'} check with \`hats run --dry-run\`, and start with \`hats run\`.`,
      );
    });
}
