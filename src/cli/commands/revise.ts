import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { planRevision } from '../../run/index.js';
import { printError, printWarning } from '../output.js';
import { addShowOptions, type RunFlags } from '../run-flags.js';
import { startRun } from '../start-run.js';
import { addRunChoice, chosenRun, type RunChoice } from '../which-run.js';

export function define(command: Command): void {
  addShowOptions(addRunChoice(command))
    .option('-p, --prompt <text>', 'the feedback (default: the pull request’s failed checks and review comments)')
    .action(async (id: string | undefined, flags: RunFlags & RunChoice) => {
      if (process.argv.includes('--'))
        throw new HatsError('A revision uses the agent of the run that it revises. Leave out "--" and what follows.');
      const run = chosenRun(id, flags);
      const planned = await planRevision(run, flags.prompt, printWarning);
      if (planned) await startRun({ run: planned.options, revision: planned.revision }, flags);
      else printError(`There is no feedback on run ${run.id} to act on, so nothing was started. Give some with -p.`);
    });
}
