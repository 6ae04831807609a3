import type { Command } from 'commander';
import { steer } from '../steer.js';
import { addRunIdFlag, LIVE_OR_LATEST } from '../which-run.js';

export function define(command: Command): void {
  addRunIdFlag(command, LIVE_OR_LATEST).action(() => steer(command, { type: 'approve' }, 'Approved.'));
}
