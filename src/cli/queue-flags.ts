// The flags that the commands of the queue share.
import { type Command, Option } from 'commander';
import { getErrorCode, getErrorMessage, HatsError } from '../base/errors.js';
import { SCHEDULING_OPTIONS } from '../queue/job-options.js';
import { openJobStore } from '../queue/open.js';
import { type JobOptions, JobQueue } from '../queue/queue.js';
import type { RunFlags } from '../run/index.js';
import { addFlags, readFlags } from './flags.js';
import { addRunFlags, toRunOptions } from './run-flags.js';

export function createQueueFlag(): Option {
  return new Option('--queue <url>', 'the URL of a shared Redis queue (default: $HATS_QUEUE, or this machine’s queue)');
}

/** Opens the queue that `--queue` names, and closes it after the action. */
export async function withQueue<T>(command: Command, action: (queue: JobQueue) => Promise<T>): Promise<T> {
  const store = await openJobStore(command.optsWithGlobals().queue);
  try {
    return await action(new JobQueue(store));
  } catch (error) {
    // Only a Redis store has `savedRuns`. The errors of hats and those with a system error code need no rewording.
    const isRedisError = store.savedRuns !== undefined && !(error instanceof HatsError) && !getErrorCode(error);
    if (!isRedisError) throw error;
    throw new HatsError(
      `The queue at ${store.name} cannot be used (${getErrorMessage(error)}). Check Redis, and try again.`,
    );
  } finally {
    await store.close();
  }
}

/** `refusedFlags` are left out of the help but still parsed, so that the command can explain why it refuses them. */
export function addJobFlags(command: Command, refusedFlags: string[]): Command {
  addFlags(addRunFlags(command, 'queue add'), SCHEDULING_OPTIONS);
  for (const option of command.options) option.hideHelp(refusedFlags.includes(option.name()));
  return command;
}

export async function toJobOptions(flags: RunFlags, command: Command): Promise<JobOptions> {
  return { ...(await toRunOptions(flags, 'queue add')), ...readFlags(command, SCHEDULING_OPTIONS) };
}
