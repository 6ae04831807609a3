// A command that takes a run takes a job's id too.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { HatsError } from '../base/errors.js';
import { attach } from '../queue/attach.js';
import { checkRoomFor } from '../queue/job.js';
import { openJobStore } from '../queue/open.js';
import { JobQueue } from '../queue/queue.js';
import { printWarning } from './output.js';

const SHOW_FILES = ['report', 'diff', 'status'];
const CHANGE_THE_RUN = ['resume', 'rewind', 'revise'];
const NAME_FILES = ['config', 'hats', 'promptFile'];

/** Points the command at the job's run, if there is such a job. Returns what to do after the command. */
export async function attachJob(command: Command, id: number): Promise<() => Promise<void>> {
  const store = await openJobStore(command.opts().queue);
  const close = () => store.close();
  try {
    const job = await store.get(id);
    if (!job) return close;
    if (store.savedRuns && CHANGE_THE_RUN.includes(command.name()))
      throw new HatsError(
        `Job ${id} belongs to the workers of ${store.name}. Use \`hats queue retry ${id}\`, or add a job with --after ${id}.`,
      );
    checkRoomFor(command.name(), job);
    const { folder, detach } = await attach(
      new JobQueue(store),
      job,
      SHOW_FILES.includes(command.name()),
      printWarning,
    );
    for (const name of NAME_FILES) {
      const typed: unknown = command.getOptionValue(name);
      if (typeof typed === 'string' && existsSync(typed)) command.setOptionValue(name, resolve(typed));
    }
    process.chdir(folder.home);
    command.setOptionValue('run', folder.id);
    if (command.registeredArguments[0]?.name() === 'id' && command.args[0] === String(id))
      command.args[0] = command.processedArgs[0] = folder.id;
    return () => detach().finally(close);
  } catch (error) {
    await close();
    throw error;
  }
}
