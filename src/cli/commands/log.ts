import type { Command } from 'commander';
import { followRun } from '../../run/follow.js';
import { findRun } from '../../run/store/folder.js';
import { summary } from '../../ui/terminal/summary.js';
import { watch } from '../../ui/terminal/watch.js';
import { print, printJson } from '../output.js';

export function define(command: Command): void {
  command
    .argument('[id]', 'which run (default: the latest)')
    .option('-f, --follow', 'go on showing it until it ends')
    .option('--json', 'print the journal’s records, one a line')
    .action(async (id: string | undefined, { follow, json }: { follow?: boolean; json?: boolean }) => {
      const run = followRun(findRun(process.cwd(), id));
      if (json) run.events.on('record', (record) => printJson(record));
      const stopWatching = json ? undefined : watch(run, { stream: process.stdout });
      if (follow) await run.follow();
      else run.catchUp();
      stopWatching?.();
      if (!json) print(summary(run.status()));
    });
}
