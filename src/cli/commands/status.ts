import type { Command } from 'commander';
import { ActivityTail, buildRunReport, getRunStatus, type RunClient, readPastRun, readWork } from '../../run/index.js';
import { type LastActivity, updateLastActivity } from '../../ui/terminal/progress.js';
import { renderRunSummary } from '../../ui/terminal/summary.js';
import { print, printJson } from '../output.js';
import { addRunIdOperand, isDefaultRun, withChosenRun } from '../which-run.js';

export function define(command: Command): void {
  addRunIdOperand(command)
    .option('--json', 'print the status as JSON')
    .action((id: string | undefined, { json }: { json?: boolean }) =>
      withChosenRun(command, { id }, (run) => printStatus(run, json)),
    );
}

async function printStatus(run: RunClient, asJson: boolean | undefined): Promise<void> {
  const isLive = run.isLive();
  const history = readPastRun(run);
  const status = getRunStatus(history.state, isLive);
  const report = isLive ? undefined : buildRunReport(history, await readWork(history), isLive);
  const work = { result: report?.result, files: report?.files };
  if (asJson) return printJson({ ...status, ...work }, 2);

  const lastActivities = new Map<number, LastActivity>();
  for (const { step } of status.steps) {
    for (const activity of new ActivityTail(run.folder, step).take())
      lastActivities.set(step, updateLastActivity(lastActivities.get(step), activity));
  }
  print(
    renderRunSummary(status, {
      ...work,
      report,
      lastActivities,
      columns: process.stdout.columns,
      implied: isDefaultRun(run),
    }),
  );
}
