import type { Command } from 'commander';
import { ActivityTail, pastRun, readWork, reportOf, statusOf } from '../../run/index.js';
import { type LastActivity, lastActivityAfter } from '../../ui/terminal/progress.js';
import { summary } from '../../ui/terminal/summary.js';
import { print, printJson } from '../output.js';
import { addRunChoice, chosenRun, isImplied, type RunChoice } from '../which-run.js';

export function define(command: Command): void {
  addRunChoice(command)
    .option('--json', 'print it as JSON')
    .action(async (id: string | undefined, flags: RunChoice & { json?: boolean }) => {
      const run = chosenRun(id, flags);
      const live = run.isLive();
      const past = pastRun(run);
      const status = statusOf(past.state, live);
      const { result, files } = live
        ? { result: undefined, files: undefined }
        : reportOf(past, await readWork(past), live);
      if (flags.json) return printJson({ ...status, result, files }, 2);
      const lastActivities = new Map<number, LastActivity>();
      for (const { step } of status.steps)
        for (const activity of new ActivityTail(run.folder, step).take())
          lastActivities.set(step, lastActivityAfter(lastActivities.get(step), activity));
      print(
        summary(status, { lastActivities, result, files, columns: process.stdout.columns, implied: isImplied(run) }),
      );
    });
}
