import type { Command } from 'commander';
import { steer } from '../steer.js';
import { addRunIdFlag, LIVE_OR_LATEST } from '../which-run.js';

export function define(command: Command): void {
  addRunIdFlag(command, LIVE_OR_LATEST)
    .argument('<reason...>', 'the reason, which the agent is given')
    .action((words: string[]) => steer(command, { type: 'reject', reason: words.join(' ') }, 'Rejected.'));
}
