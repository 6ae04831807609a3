import type { Command } from 'commander';
import type { RunClient } from '../../run/index.js';
import { formatTimestamp } from '../../ui/terminal/figures.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';
import { addRunIdOperand, withChosenRun } from '../which-run.js';

const HEADER = ['checkpoint', 'iteration', 'saved', 'in'];

export function define(command: Command): void {
  addRunIdOperand(command)
    .option('--json', 'print the checkpoints as a JSON list')
    .action((id: string | undefined, { json }: { json?: boolean }) =>
      withChosenRun(command, { id }, (run) => printCheckpoints(run, json)),
    );
}

function printCheckpoints(run: RunClient, asJson: boolean | undefined): void {
  const { checkpoints } = run.read().state;
  const rows = checkpoints.map(({ name, iteration, at, ref }) => [
    name,
    String(iteration),
    formatTimestamp(at),
    ref ?? 'the scratchpad only',
  ]);
  if (asJson) printJson(checkpoints, 2);
  else if (rows.length === 0) print(`Run ${run.id} has no checkpoints: see checkpoint_interval.`);
  else print(formatTable([HEADER, ...rows], [HEADER.indexOf('iteration')]));
}
