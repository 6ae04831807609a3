import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { planRevision } from '../../run/index.js';
import { printError, printWarning } from '../output.js';
import { addRunFlags, readRunFlags } from '../run-flags.js';
import { launchRun } from '../start-run.js';
import { addRunIdOperand, withChosenRun } from '../which-run.js';

export function define(command: Command): void {
  addRunFlags(addRunIdOperand(command), 'revise').action(async (id: string | undefined) => {
    if (process.argv.includes('--'))
      throw new HatsError('A revision uses the agent of the run that it revises. Leave out "--" and what follows.');
    const flags = readRunFlags(command, 'revise');
    await withChosenRun(command, { id }, async (run) => {
      const plan = await planRevision(run, flags.task, printWarning);
      if (plan) await launchRun({ run: plan.options, revision: plan.revision }, flags);
      else printError(`There is no feedback on run ${run.id} to act on, so nothing was started. Give some with -p.`);
    });
  });
}
