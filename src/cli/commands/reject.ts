import type { Command } from 'commander';
import { steer } from '../steer.js';
import { LIVE_OR_LATEST, type RunChoice, runOption } from '../which-run.js';

export function define(command: Command): void {
  command
    .argument('<reason...>', 'what the agent is told')
    .addOption(runOption(LIVE_OR_LATEST))
    .action((words: string[], { run }: RunChoice) =>
      steer(run, { type: 'reject', reason: words.join(' ') }, 'Rejected.'),
    );
}
