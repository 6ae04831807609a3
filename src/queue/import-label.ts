// What `hats queue import` does.

import { importIssues, PLACEHOLDER_ISSUE_TASK } from './issue-jobs.js';
import type { QueueJob } from './job.js';
import type { JobOptions, JobQueue } from './queue.js';

interface ImportListener {
  warn(text: string): void;
  onAdded(jobs: QueueJob[]): void;
}

/**
 * Adds a job for each open issue that has the label. With the option `every`, it then adds a scheduled job that repeats
 * the import, and returns that job.
 */
export async function importLabelledIssues(
  queue: JobQueue,
  options: JobOptions,
  label: string,
  { warn, onAdded }: ImportListener,
): Promise<QueueJob | undefined> {
  // Each issue supplies its own task later, but a job cannot be prepared without one.
  const task = options.task ?? (options.taskFile ? undefined : PLACEHOLDER_ISSUE_TASK);
  const prepared = await queue.prepare({ ...options, task }, warn);
  const { schedule } = prepared;
  // The schedule applies to the import. The jobs for the issues start at once.
  const template = schedule ? { ...prepared, schedule: undefined, notBefore: undefined } : prepared;
  onAdded(await importIssues(queue, template, label, options.cwd ?? process.cwd(), warn));
  if (!schedule) return undefined;
  return queue.put({ ...prepared, title: `Import the issues labelled ${label}`, schedule: { ...schedule, label } });
}
