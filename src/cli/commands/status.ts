import type { Command } from 'commander';
import { ActivityTail } from '../../run/follow.js';
import { readStatus } from '../../run/status.js';
import { findRun } from '../../run/store/folder.js';
import { type Pulse, pulseAfter } from '../../ui/terminal/progress.js';
import { summary } from '../../ui/terminal/summary.js';
import { print, printJson } from '../output.js';

export function define(command: Command): void {
  command
    .argument('[id]', 'which run (default: the latest)')
    .option('--json', 'print it as JSON')
    .action((id: string | undefined, { json }: { json?: boolean }) => {
      const folder = findRun(process.cwd(), id);
      const status = readStatus(folder);
      if (json) return printJson(status, 2);
      const pulses = new Map<number, Pulse>();
      for (const { step } of status.steps)
        for (const activity of new ActivityTail(folder, step).take())
          pulses.set(step, pulseAfter(pulses.get(step), activity));
      print(summary(status, { pulses, columns: process.stdout.columns }));
    });
}
