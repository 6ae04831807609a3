import type { Command } from 'commander';
import { HatsError } from '../../base/errors.js';
import { packaged } from '../../base/package-root.js';
import { askDetached } from '../../process/detached.js';
import type { WorkerOptions } from '../../queue/worker/worker.js';
import type { Started } from '../detach.js';
import { lengthOfTime, numberAbove } from '../options.js';
import { print, printError } from '../output.js';
import { queueOption } from '../queue-flags.js';
import { startWorker } from '../start-worker.js';

type Flags = WorkerOptions & { queue?: string; maxCost?: number; lease?: number; detach?: boolean };

export function define(command: Command): void {
  command
    .addOption(queueOption())
    .option('--jobs <count>', 'how many to run at once (default: 1)', numberAbove(0, 'whole number'))
    .option('--until-empty', 'exit once nothing runs, and nothing can')
    .option('--hours <from-to>', 'start steps only then, as 22:00-07:00')
    .option('--max-cost <usd>', 'stop once this worker’s jobs have cost this much together', numberAbove(0, 'number'))
    .option('--lease <time>', 'how soon another worker takes over if this one dies (default: 60s)', lengthOfTime)
    .option('--allow <pattern>', 'a repository that it may work on; may be repeated', (typed, all: string[] = []) => [
      ...all,
      typed,
    ])
    .option('--detach', 'print its process id and return; it goes on without this terminal')
    .action(async ({ detach, maxCost, lease, ...flags }: Flags) => {
      const worker = { ...flags, maxCostUsd: maxCost, leaseSeconds: lease };
      if (!detach) return (await startWorker(worker, printError)).done;
      const { id = '', lines, error } = await askDetached<Started>(packaged('dist/cli/detached.js'), { worker });
      for (const line of lines) printError(line);
      if (error !== undefined) throw new HatsError(error);
      print(id);
    });
}
