import { type Command, InvalidArgumentError, Option } from 'commander';
import { codeOf, HatsError, messageOf } from '../base/errors.js';
import { openJobStore } from '../queue/open.js';
import { type JobOptions, JobQueue, type QueueOptions } from '../queue/queue.js';
import { lengthOfTime, numberAbove } from './options.js';
import { addNewRunOptions, addWorkOptions, type NewRunFlags, newRunOptionsFrom, takeOperands } from './run-flags.js';

export const queueOption = () =>
  new Option('--queue <url>', 'a Redis that many machines share (default: $HATS_QUEUE, or this machine’s files)');

export function jobId(typed: string): number {
  if (/^\d{1,9}$/.test(typed)) return Number(typed);
  throw new InvalidArgumentError('A job’s id is a number. `hats queue` lists them.');
}

export async function withQueue<T>(command: Command, action: (queue: JobQueue) => Promise<T>): Promise<T> {
  const store = await openJobStore(command.optsWithGlobals().queue);
  try {
    return await action(new JobQueue(store));
  } catch (error) {
    if (!store.savedRuns || error instanceof HatsError || codeOf(error)) throw error;
    throw new HatsError(`The queue at ${store.name} cannot be used (${messageOf(error)}). Check Redis, and try again.`);
  } finally {
    await store.close();
  }
}

export type AddFlags = NewRunFlags & Omit<QueueOptions, 'backoffSeconds'> & { backoff?: number };

const HELP: Record<string, string> = {
  worktree: 'always on: a job works on a new branch',
  commit: 'always on: a job commits each step’s verified work',
  pr: 'push its branch and open a pull request',
  failOn: 'call the job dead on a finding this bad or worse',
};

/** The flags of a run that are `refused` stay known, so that the error can say why. */
export function addJobOptions(command: Command, refused: string[]): Command {
  for (const option of addNewRunOptions(addWorkOptions(command)).options) {
    option.description = HELP[option.attributeName()] ?? option.description;
    option.hideHelp(refused.includes(option.attributeName()));
  }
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

export async function jobOptionsFrom(flags: AddFlags, command: Command): Promise<JobOptions> {
  const { priority, after, at, every, attempts, backoff } = flags;
  const ofRun = await newRunOptionsFrom(flags, takeOperands(command, flags));
  return { ...ofRun, priority, after, at, every, attempts, backoffSeconds: backoff };
}
