import type { Command } from 'commander';
import { readStdin, runOption } from '../options.js';
import { steer } from '../steer.js';

export function define(command: Command): void {
  command
    .argument('<text...>', 'the message, or - for stdin')
    .addOption(runOption())
    .action(async (words: string[], { run }: { run?: string }) => {
      const text = words.join(' ') === '-' ? await readStdin() : words.join(' ');
      await steer(run, { type: 'say', text }, 'The next step will be told.');
    });
}
