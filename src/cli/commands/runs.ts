import type { Command } from 'commander';
import { explain } from '../../base/errors.js';
import { oneLine } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { type RunStatus, readStatus } from '../../run/status.js';
import { listRuns } from '../../run/store/folder.js';
import { moment, money } from '../../ui/terminal/figures.js';
import { table } from '../../ui/terminal/table.js';
import { print, printJson, printWarning } from '../output.js';

const rowOf = ({ id, startedAt, state, outcome, iterations, runtimeMs, usage, preset, task }: RunStatus) => [
  id,
  moment(startedAt).slice(0, -3),
  outcome ?? state,
  String(iterations),
  duration(runtimeMs),
  usage.costUsd === undefined ? '-' : money(usage.costUsd),
  oneLine(preset, 30),
  oneLine(task, 40),
];

export function define(command: Command): void {
  command.option('--json', 'print them as a JSON list').action(({ json }: { json?: boolean }) => {
    const runs = listRuns(process.cwd()).flatMap((folder) => {
      try {
        return [readStatus(folder)];
      } catch (error) {
        printWarning(explain(error));
        return [];
      }
    });
    if (json) printJson(runs, 2);
    else if (runs.length === 0) print('There are no runs in this directory.');
    else
      print(
        table([['run', 'started', 'state', 'steps', 'time', 'cost', 'preset', 'task'], ...runs.map(rowOf)], [3, 4, 5]),
      );
  });
}
