import type { Command } from 'commander';
import { readTextOperand } from '../stdin.js';
import { steer } from '../steer.js';
import { addRunIdFlag, LIVE_OR_LATEST } from '../which-run.js';

export function define(command: Command): void {
  addRunIdFlag(command, LIVE_OR_LATEST)
    .argument('<text...>', 'the message, or - to read it from stdin')
    .action(async (words: string[]) => steer(command, { type: 'say', text: await readTextOperand(words) }, 'Sent.'));
}
