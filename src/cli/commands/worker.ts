import type { Command } from 'commander';
import type { NamedOption } from '../../base/option-spec.js';
import { COUNT, DURATION, POSITIVE_NUMBER, SWITCH, TEXT, TEXT_LIST } from '../../base/value-kinds.js';
import type { WorkerOptions } from '../../queue/worker/worker.js';
import { startDetached } from '../detach.js';
import { addExamples, addFlags, readFlags } from '../flags.js';
import { printError } from '../output.js';
import { createQueueFlag } from '../queue-flags.js';
import { startWorker, type WorkerRequest } from '../start-worker.js';

const WORKER_OPTIONS: NamedOption<keyof WorkerOptions>[] = [
  { name: 'jobs', flag: 'jobs', placeholder: 'count', kind: COUNT, help: 'how many jobs to run at once (default: 1)' },
  { name: 'untilEmpty', flag: 'until-empty', kind: SWITCH, help: 'exit once no job is running and none can start' },
  {
    name: 'hours',
    flag: 'hours',
    placeholder: 'from-to',
    kind: TEXT,
    help: 'start steps only during these hours, such as 22:00-07:00',
  },
  {
    name: 'maxCostUsd',
    flag: 'max-cost',
    placeholder: 'usd',
    kind: POSITIVE_NUMBER,
    help: 'stop once this worker’s jobs have cost this much in total',
  },
  {
    name: 'leaseSeconds',
    flag: 'lease',
    placeholder: 'time',
    kind: DURATION,
    help: 'how soon another worker takes over if this one dies (default: 60s)',
  },
  {
    name: 'allow',
    flag: 'allow',
    placeholder: 'pattern',
    kind: TEXT_LIST,
    help: 'a repository that this worker may work on; may be repeated',
  },
];

export function define(command: Command): void {
  addFlags(command.addOption(createQueueFlag()), WORKER_OPTIONS)
    .option('--detach', 'work in the background, and print the worker’s process id')
    .action(async ({ queue, detach }: { queue?: string; detach?: boolean }) => {
      const worker: WorkerRequest = { ...readFlags(command, WORKER_OPTIONS), queue };
      if (detach) {
        await startDetached({ worker });
        return;
      }
      const { done } = await startWorker(worker, printError);
      await done;
    });
  addExamples(command, [
    'hats worker --until-empty',
    'hats worker --jobs 2 --hours 22:00-07:00 --max-cost 20 --detach',
  ]);
}
