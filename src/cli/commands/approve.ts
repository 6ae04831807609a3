import type { Command } from 'commander';
import { steer } from '../steer.js';
import { LIVE_OR_LATEST, type RunChoice, runOption } from '../which-run.js';

export function define(command: Command): void {
  command
    .addOption(runOption(LIVE_OR_LATEST))
    .action(({ run }: RunChoice) => steer(run, { type: 'approve' }, 'Approved.'));
}
