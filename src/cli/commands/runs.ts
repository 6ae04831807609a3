import { basename } from 'node:path';
import type { Command } from 'commander';
import { explainError } from '../../base/errors.js';
import { formatDuration } from '../../base/time.js';
import { formatUsageCost } from '../../engine/usage.js';
import { listRuns, listStepsAwaitingPerson, type RunStatus, readWithHeadline } from '../../run/index.js';
import { formatTimestamp } from '../../ui/terminal/figures.js';
import { toShortLine } from '../../ui/terminal/line.js';
import { formatTable } from '../../ui/terminal/table.js';
import { truncateToWidth } from '../../ui/terminal/width.js';
import { print, printJson, printWarning } from '../output.js';

const WIDE_TERMINAL_COLUMNS = 110;

interface Column {
  title: string;
  cell(run: RunStatus): string;
  /** Aligns the column to the right. */
  isNumeric?: true;
  /** Leaves the column out in a narrow terminal. */
  isOptional?: true;
}

const formatWithoutSeconds = (time: number) => formatTimestamp(time).slice(0, -':00'.length);
const isWaitingForUser = (run: RunStatus) => listStepsAwaitingPerson(run).length > 0;

const COLUMNS: Column[] = [
  { title: 'run', cell: ({ id }) => id },
  { title: 'started', cell: ({ startedAt }) => formatWithoutSeconds(startedAt), isOptional: true },
  { title: 'state', cell: (run) => (isWaitingForUser(run) ? 'needs you' : (run.outcome ?? run.state)) },
  { title: 'steps', cell: ({ iterations }) => String(iterations), isNumeric: true },
  { title: 'time', cell: ({ runtimeMs }) => formatDuration(runtimeMs), isNumeric: true },
  { title: 'cost', cell: ({ usage }) => formatUsageCost(usage) ?? '-', isNumeric: true },
  { title: 'preset', cell: ({ preset }) => toShortLine(basename(preset), 30), isOptional: true },
  { title: 'task', cell: ({ task }) => toShortLine(task, 60) },
];

function formatRuns(runs: RunStatus[], width: number): string {
  const columns = COLUMNS.filter(({ isOptional }) => !isOptional || width >= WIDE_TERMINAL_COLUMNS);
  const ordered = [...runs.filter(isWaitingForUser), ...runs.filter((run) => !isWaitingForUser(run))];
  const rows = [columns.map(({ title }) => title), ...ordered.map((run) => columns.map(({ cell }) => cell(run)))];
  const numericColumns = columns.flatMap(({ isNumeric }, index) => (isNumeric ? [index] : []));
  return formatTable(rows, numericColumns).replace(/.+/g, (row) => truncateToWidth(row, width));
}

export function define(command: Command): void {
  command.option('--json', 'print the runs as a JSON list').action(({ json }: { json?: boolean }) => {
    const runs = listRuns(process.cwd()).flatMap((run) => {
      try {
        const { status, headline } = readWithHeadline(run);
        return [json ? status : { ...status, task: headline }];
      } catch (error) {
        printWarning(explainError(error));
        return [];
      }
    });
    if (json) printJson(runs, 2);
    else if (runs.length === 0) print('There are no runs in this directory.');
    else print(formatRuns(runs, process.stdout.columns || Infinity));
  });
}
