import type { Command } from 'commander';
import { followRun, signalNumber } from '../../run/index.js';
import { type LastActivity, lastActivityAfter } from '../../ui/terminal/progress.js';
import { summary } from '../../ui/terminal/summary.js';
import { watch } from '../../ui/terminal/watch.js';
import { print, printJson } from '../output.js';
import { addRunChoice, chosenRun, isImplied, type RunChoice } from '../which-run.js';

/** Fires when the reader has had enough. The run itself is not touched. */
function readerLeaves(): AbortSignal {
  const controller = new AbortController();
  process.stdout.once('error', () => controller.abort());
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.once(name, () => {
      process.exitCode = 128 + (signalNumber(name) ?? 0);
      controller.abort();
    });
  }
  return controller.signal;
}

export function define(command: Command): void {
  addRunChoice(command)
    .option('-f, --follow', 'go on showing it until it ends')
    .option('--json', 'print the journal’s records, one a line')
    .action(
      async (id: string | undefined, { follow, json, ...choice }: RunChoice & { follow?: boolean; json?: boolean }) => {
        const client = chosenRun(id, choice);
        const run = followRun(client);
        const read = async () => (follow ? run.follow(readerLeaves()) : run.catchUp());
        if (json) {
          run.events.on('record', (record) => printJson(record));
          return read();
        }
        const lastActivities = new Map<number, LastActivity>();
        run.events.on('activity', (activity) =>
          lastActivities.set(activity.step, lastActivityAfter(lastActivities.get(activity.step), activity)),
        );
        const stopWatching = watch(run, { stream: process.stdout, home: client.folder.home });
        await read().finally(stopWatching);
        print(summary(run.status(), { lastActivities, columns: process.stdout.columns, implied: isImplied(client) }));
      },
    );
}
