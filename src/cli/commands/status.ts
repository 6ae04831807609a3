import type { Command } from 'commander';
import { readStatus } from '../../run/status.js';
import { findRun } from '../../run/store/folder.js';
import { summary } from '../../ui/terminal/summary.js';
import { print, printJson } from '../output.js';

export function define(command: Command): void {
  command
    .argument('[id]', 'which run (default: the latest)')
    .option('--json', 'print it as JSON')
    .action((id: string | undefined, { json }: { json?: boolean }) => {
      const status = readStatus(findRun(process.cwd(), id));
      if (json) printJson(status, 2);
      else print(summary(status));
    });
}
