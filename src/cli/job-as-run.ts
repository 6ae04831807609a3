// Resolves a job's id to its run, because every command that takes a run also takes a job.
import type { Command } from 'commander';
import { HatsError } from '../base/errors.js';
import { attachToJobRun } from '../queue/attach.js';
import { checkCanAcceptMessage } from '../queue/job.js';
import { openJobStore } from '../queue/open.js';
import { JobQueue } from '../queue/queue.js';
import { findRun, type RunClient } from '../run/index.js';
import { printWarning } from './output.js';

const COMMANDS_THAT_SHOW_FILES = ['report', 'diff', 'status'];
const COMMANDS_THAT_CHANGE_THE_RUN = ['resume', 'rewind', 'revise'];

/**
 * Calls `action` with the job's run, or with undefined if there is no such job. For a job on a shared queue, the run is
 * a local copy, which is kept in sync until the action ends.
 */
export async function withJobRun(
  command: Command,
  id: number,
  action: (run: RunClient | undefined) => Promise<void>,
): Promise<void> {
  const commandName = command.name();
  const store = await openJobStore(command.opts().queue);
  try {
    const job = await store.get(id);
    if (!job) return await action(undefined);
    // Only a queue that is shared between machines saves runs.
    const isSharedQueue = store.savedRuns !== undefined;
    if (isSharedQueue && COMMANDS_THAT_CHANGE_THE_RUN.includes(commandName))
      throw new HatsError(
        `Job ${id} belongs to the workers of ${store.name}. Use \`hats queue retry ${id}\`, or add a job with --after ${id}.`,
      );
    checkCanAcceptMessage(commandName, job);
    const needsFiles = COMMANDS_THAT_SHOW_FILES.includes(commandName);
    const { folder, detach } = await attachToJobRun(new JobQueue(store), job, needsFiles, printWarning);
    try {
      await action(findRun(folder.home, folder.id));
    } finally {
      await detach();
    }
  } finally {
    await store.close();
  }
}
