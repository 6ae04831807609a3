import type { Command } from 'commander';
import { moment } from '../../ui/terminal/figures.js';
import { table } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';
import { addRunChoice, chosenRun, type RunChoice } from '../which-run.js';

export function define(command: Command): void {
  addRunChoice(command)
    .option('--json', 'print them as a JSON list')
    .action((id: string | undefined, flags: RunChoice & { json?: boolean }) => {
      const { state } = chosenRun(id, flags).read();
      const rows = state.checkpoints.map(({ name, iteration, at, ref }) => [
        name,
        String(iteration),
        moment(at),
        ref ?? 'the scratchpad only',
      ]);
      if (flags.json) printJson(state.checkpoints, 2);
      else if (rows.length === 0) print(`Run ${state.run} has no checkpoints: see checkpoint_interval.`);
      else print(table([['checkpoint', 'iteration', 'saved', 'in'], ...rows], [1]));
    });
}
