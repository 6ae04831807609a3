import { statSync } from 'node:fs';
import { HatsError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { packaged } from '../base/package-root.js';
import { readTextFile } from '../base/text-file.js';
import { askDetached } from '../process/detached.js';
import { print, printError } from './output.js';
import type { Order } from './start-run.js';

/** What the detached process answers: the run's id, what it has said so far, and why it cannot work if it cannot. */
export interface Started {
  id?: string;
  lines: string[];
  error?: string;
  /** Why it has ended, if it has already. */
  ended?: string;
}

/** Starts the run in a process of its own, and returns once it is at work. */
export async function runDetached(order: Order): Promise<void> {
  const options = 'run' in order ? order.run : order.resume;
  const { task, taskFile } = options;
  // A pipe is this process's own.
  if (task === undefined && taskFile && statSync(taskFile, { throwIfNoEntry: false })?.isFIFO())
    options.task = readTextFile(taskFile, taskFile, LIMITS.taskBytes);

  const { id, lines, error, ended } = await askDetached<Started>(packaged('dist/cli/detached.js'), order);
  for (const line of lines) printError(line);
  if (error !== undefined) throw new HatsError(error);
  print(id ?? '');
  printError(ended ?? `Watch it with \`hats log --follow ${id}\`, or end it with \`hats stop ${id}\`.`);
}
