import type { Command } from 'commander';
import { ActivityTail, pastRun, type RunClient, readWork, reportOf, statusOf } from '../../run/index.js';
import { type LastActivity, lastActivityAfter } from '../../ui/terminal/progress.js';
import { summary } from '../../ui/terminal/summary.js';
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
  const history = pastRun(run);
  const status = statusOf(history.state, isLive);
  const report = isLive ? undefined : reportOf(history, await readWork(history), isLive);
  const work = { result: report?.result, files: report?.files };
  if (asJson) return printJson({ ...status, ...work }, 2);

  const lastActivities = new Map<number, LastActivity>();
  for (const { step } of status.steps) {
    for (const activity of new ActivityTail(run.folder, step).take())
      lastActivities.set(step, lastActivityAfter(lastActivities.get(step), activity));
  }
  print(summary(status, { ...work, lastActivities, columns: process.stdout.columns, implied: isDefaultRun(run) }));
}
