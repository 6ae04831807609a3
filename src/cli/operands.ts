// Reads the words of a command line that are not flags.
import type { Command } from 'commander';
import { HatsError } from '../base/errors.js';

interface Operands {
  operands: string[];
  /** The words after `--`, which are the command that runs the agent. */
  agentCommand?: string[];
}

/** Commander drops the `--` from its arguments, so this finds its position in `process.argv`. */
export function splitOperands({ args }: Command, maxOperands: number): Operands {
  const separator = process.argv.indexOf('--');
  const agentCommand = separator < 0 ? undefined : process.argv.slice(separator + 1);
  const operands = args.slice(0, args.length - (agentCommand?.length ?? 0));
  if (agentCommand?.length === 0)
    throw new HatsError('Nothing follows "--". Put the agent’s command there, or leave it out.');
  if (operands.length > maxOperands)
    throw new HatsError(
      `"${operands[maxOperands]}" is not expected here. Name a preset with -c, a task with -p and in quotes, and an agent command after "--".`,
    );
  return { operands, agentCommand };
}
