import type { Command } from 'commander';
import { readStdin } from '../options.js';
import { steer } from '../steer.js';
import { LIVE_OR_LATEST, type RunChoice, runOption } from '../which-run.js';

export function define(command: Command): void {
  command
    .argument('<text...>', 'the message, or - for stdin')
    .addOption(runOption(LIVE_OR_LATEST))
    .action(async (words: string[], { run }: RunChoice) => {
      const text = words.join(' ') === '-' ? await readStdin() : words.join(' ');
      await steer(run, { type: 'say', text }, 'Sent.');
    });
}
