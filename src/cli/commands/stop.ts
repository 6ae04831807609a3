import type { Command } from 'commander';
import { steer } from '../steer.js';
import { addRunChoice, chosenId, LIVE_OR_LATEST, type RunChoice } from '../which-run.js';

export function define(command: Command): void {
  addRunChoice(command, LIVE_OR_LATEST).action((id: string | undefined, flags: RunChoice) =>
    steer(chosenId(id, flags), { type: 'stop' }, 'The run ends after its current step.'),
  );
}
