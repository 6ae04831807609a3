import type { Command } from 'commander';
import { steer } from '../steer.js';
import { addRunIdOperand, LIVE_OR_LATEST } from '../which-run.js';

export function define(command: Command): void {
  addRunIdOperand(command, LIVE_OR_LATEST).action((id: string | undefined) =>
    steer(command, { type: 'stop' }, 'The run ends after its current step.', id),
  );
}
