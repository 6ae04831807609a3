// The terminal's side of --detach. The background process is detached.ts.
import { statSync } from 'node:fs';
import { HatsError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { resolvePackagePath } from '../base/package-root.js';
import { readTextFile } from '../base/text-file.js';
import { askDetached } from '../process/detached.js';
import { getLaunchOptions, type LaunchRequest } from './launch-request.js';
import { print, printError } from './output.js';
import type { WorkerRequest } from './start-worker.js';

export type DetachRequest = LaunchRequest | { worker: WorkerRequest };

/** The background process's only reply. */
export interface StartupReport {
  /** The run's id, or a worker's process id. */
  id?: string;
  /** Its warnings and notices so far. */
  lines: string[];
  /** Why it could not start. */
  error?: string;
  /** Why the run ended, if it has already ended. */
  endReason?: string;
}

/** Starts the background process, and prints its messages and its id. Throws if it could not start. */
export async function startDetached(request: DetachRequest): Promise<StartupReport> {
  const report = await askDetached<StartupReport>(resolvePackagePath('dist/cli/detached.js'), request);
  for (const line of report.lines) printError(line);
  if (report.error !== undefined) throw new HatsError(report.error);
  print(report.id ?? '');
  return report;
}

export async function runDetached(request: LaunchRequest): Promise<void> {
  const options = getLaunchOptions(request);
  const { task, taskFile } = options;
  // The background process cannot read a pipe of this process, such as `-P <(command)`.
  if (task === undefined && taskFile && statSync(taskFile, { throwIfNoEntry: false })?.isFIFO())
    options.task = readTextFile(taskFile, taskFile, LIMITS.taskBytes);

  const { id, endReason } = await startDetached(request);
  printError(endReason ?? `Watch it with \`hats log --follow ${id}\`, or end it with \`hats stop ${id}\`.`);
}
