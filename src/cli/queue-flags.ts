import { type Command, InvalidArgumentError, Option } from 'commander';
import { openJobStore } from '../queue/open.js';
import { JobQueue, type QueueOptions } from '../queue/queue.js';
import { lengthOfTime, numberAbove } from './options.js';

export const queueOption = () =>
  new Option('--queue <url>', 'a Redis that many machines share (default: $HATS_QUEUE, or this machine’s files)');

export function jobId(typed: string): number {
  if (/^\d{1,9}$/.test(typed)) return Number(typed);
  throw new InvalidArgumentError('A job’s id is a number. `hats queue` lists them.');
}

export async function withQueue<T>(command: Command, action: (queue: JobQueue) => Promise<T>): Promise<T> {
  const store = await openJobStore(command.optsWithGlobals().queue);
  return action(new JobQueue(store)).finally(() => store.close());
}

export type JobFlags = Omit<QueueOptions, 'backoffSeconds'> & { backoff?: number };

export function addJobOptions(command: Command): Command {
  return command
    .option('--priority <1-5>', '1 is first, 3 the default', numberAbove(0, 'whole number'))
    .option(
      '--after <job>',
      'start from this job’s branch, once it is done; may be repeated',
      (typed, all: number[] = []) => [...all, jobId(typed)],
    )
    .option('--at <time>', 'not before 22:00, a date and time, or 2h from now')
    .option('--every <cron>', 'again and again, on the branch’s newest commit')
    .option('--attempts <count>', 'how often to try, if the run fails (default: 3)', numberAbove(0, 'whole number'))
    .option('--backoff <time>', 'the first pause between attempts, which then doubles (default: 1m)', lengthOfTime);
}

export const jobOptionsFrom = ({ priority, after, at, every, attempts, backoff }: JobFlags): QueueOptions => ({
  priority,
  after,
  at,
  every,
  attempts,
  backoffSeconds: backoff,
});
