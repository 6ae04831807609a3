import type { Command } from 'commander';
import { runOption } from '../options.js';
import { steer } from '../steer.js';

export function define(command: Command): void {
  command
    .argument('<reason...>', 'what the agent is told')
    .addOption(runOption())
    .action((words: string[], { run }: { run?: string }) =>
      steer(run, { type: 'reject', reason: words.join(' ') }, 'Rejected.'),
    );
}
