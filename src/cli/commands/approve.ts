import type { Command } from 'commander';
import { runOption } from '../options.js';
import { steer } from '../steer.js';

export function define(command: Command): void {
  command.addOption(runOption()).action(({ run }: { run?: string }) => steer(run, { type: 'approve' }, 'Approved.'));
}
