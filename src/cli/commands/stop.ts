import type { Command } from 'commander';
import { runOption } from '../options.js';
import { steer } from '../steer.js';

export function define(command: Command): void {
  command
    .argument('[id]', 'the same as --run')
    .addOption(runOption())
    .action((id: string | undefined, { run }: { run?: string }) =>
      steer(id ?? run, { type: 'stop' }, 'The run ends after its current step.'),
    );
}
