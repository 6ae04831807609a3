import { basename } from 'node:path';
import type { Command } from 'commander';
import { explain } from '../../base/errors.js';
import { duration } from '../../base/time.js';
import { costOf } from '../../engine/usage.js';
import { askingSteps, listRuns, type RunStatus, readWithHeadline } from '../../run/index.js';
import { moment } from '../../ui/terminal/figures.js';
import { brief } from '../../ui/terminal/line.js';
import { table } from '../../ui/terminal/table.js';
import { fit } from '../../ui/terminal/width.js';
import { print, printJson, printWarning } from '../output.js';

/** A narrower terminal goes without the columns marked `wide`. */
const WIDE = 110;

const needsYou = (run: RunStatus) => askingSteps(run).length > 0;

const COLUMNS: { title: string; cell(run: RunStatus): string; figure?: true; wide?: true }[] = [
  { title: 'run', cell: ({ id }) => id },
  { title: 'started', cell: ({ startedAt }) => moment(startedAt).slice(0, -3), wide: true },
  { title: 'state', cell: (run) => (needsYou(run) ? 'needs you' : (run.outcome ?? run.state)) },
  { title: 'steps', cell: ({ iterations }) => String(iterations), figure: true },
  { title: 'time', cell: ({ runtimeMs }) => duration(runtimeMs), figure: true },
  { title: 'cost', cell: ({ usage }) => costOf(usage) ?? '-', figure: true },
  { title: 'preset', cell: ({ preset }) => brief(basename(preset), 30), wide: true },
  { title: 'task', cell: ({ task }) => brief(task, 60) },
];

function listing(runs: RunStatus[], room: number): string {
  const columns = COLUMNS.filter(({ wide }) => !wide || room >= WIDE);
  const ordered = [...runs.filter(needsYou), ...runs.filter((run) => !needsYou(run))];
  const rows = [columns.map(({ title }) => title), ...ordered.map((run) => columns.map(({ cell }) => cell(run)))];
  const figures = columns.flatMap(({ figure }, at) => (figure ? [at] : []));
  return table(rows, figures).replace(/.+/g, (row) => fit(row, room));
}

export function define(command: Command): void {
  command.option('--json', 'print them as a JSON list').action(({ json }: { json?: boolean }) => {
    const runs = listRuns(process.cwd()).flatMap((run) => {
      try {
        const { status, headline } = readWithHeadline(run);
        return [json ? status : { ...status, task: headline }];
      } catch (error) {
        printWarning(explain(error));
        return [];
      }
    });
    if (json) printJson(runs, 2);
    else if (runs.length === 0) print('There are no runs in this directory.');
    else print(listing(runs, process.stdout.columns || Infinity));
  });
}
