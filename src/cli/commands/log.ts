import type { Command } from 'commander';
import { followRun, getSignalNumber, type RunClient } from '../../run/index.js';
import { type LastActivity, updateLastActivity } from '../../ui/terminal/progress.js';
import { renderRunSummary } from '../../ui/terminal/summary.js';
import { watchRun } from '../../ui/terminal/watch.js';
import { readClosingReport } from '../closing-report.js';
import { print, printJson } from '../output.js';
import { addRunIdOperand, isDefaultRun, withChosenRun } from '../which-run.js';

interface LogFlags {
  follow?: boolean;
  json?: boolean;
}

/** Returns a signal that aborts on Ctrl-C or when stdout is closed. It ends `--follow`, and does not affect the run. */
function listenForReaderExit(): AbortSignal {
  const controller = new AbortController();
  process.stdout.once('error', () => controller.abort());
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.once(name, () => {
      // Shells report a process that a signal ended as 128 plus the signal's number.
      process.exitCode = 128 + (getSignalNumber(name) ?? 0);
      controller.abort();
    });
  }
  return controller.signal;
}

export function define(command: Command): void {
  addRunIdOperand(command)
    .option('-f, --follow', 'keep showing new activity until the run ends')
    .option('--json', 'print the journal’s records, one per line')
    .action((id: string | undefined, flags: LogFlags) => withChosenRun(command, { id }, (run) => printLog(run, flags)));
}

async function printLog(client: RunClient, { follow, json }: LogFlags): Promise<void> {
  const run = followRun(client);
  const readRecords = async () => (follow ? run.follow(listenForReaderExit()) : run.catchUp());
  if (json) {
    run.events.on('record', (record) => printJson(record));
    return readRecords();
  }
  const lastActivities = new Map<number, LastActivity>();
  run.events.on('activity', (activity) =>
    lastActivities.set(activity.step, updateLastActivity(lastActivities.get(activity.step), activity)),
  );
  const stopWatching = watchRun(run, { stream: process.stdout, home: client.folder.home });
  await readRecords().finally(stopWatching);
  const status = run.status();
  const report = await readClosingReport(client, status);
  print(
    renderRunSummary(status, {
      report,
      lastActivities,
      columns: process.stdout.columns,
      implied: isDefaultRun(client),
    }),
  );
}
