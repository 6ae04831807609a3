import type { Command } from 'commander';
import { findRun } from '../../run/store/folder.js';
import { readRun } from '../../run/store/journal-reader.js';
import { moment } from '../../ui/terminal/figures.js';
import { table } from '../../ui/terminal/table.js';
import { runOption } from '../options.js';
import { print, printJson } from '../output.js';

export function define(command: Command): void {
  command
    .argument('[id]', 'the same as --run')
    .addOption(runOption())
    .option('--json', 'print them as a JSON list')
    .action((id: string | undefined, { run, json }: { run?: string; json?: boolean }) => {
      const { state } = readRun(findRun(process.cwd(), id ?? run));
      const rows = state.checkpoints.map(({ name, iteration, at, ref }) => [
        name,
        String(iteration),
        moment(at),
        ref ?? 'the scratchpad only',
      ]);
      if (json) printJson(state.checkpoints, 2);
      else if (rows.length === 0) print(`Run ${state.run} has no checkpoints: see checkpoint_interval.`);
      else print(table([['checkpoint', 'iteration', 'saved', 'in'], ...rows], [1]));
    });
}
