// The queue as the library exports it.
import { openJobStore } from './open.js';
import { type JobOptions, JobQueue } from './queue.js';
import { type JobStatus, toJobStatus } from './report.js';

/** A queue of jobs. `hats worker` runs them. */
export interface Queue {
  /** Rejects if the job's run would be unable to start. */
  add(options: JobOptions & { onWarning?(text: string): void }): Promise<JobStatus>;
  list(): Promise<JobStatus[]>;
  retry(id: number): Promise<JobStatus>;
  cancel(id: number): Promise<JobStatus>;
  close(): Promise<void>;
}

/** `url` is a Redis URL or `files`. By default, this opens the same queue as the command does. */
export async function openQueue(url?: string): Promise<Queue> {
  const queue = new JobQueue(await openJobStore(url));
  return {
    add: async ({ onWarning = () => {}, ...options }) => toJobStatus(await queue.add(options, onWarning)),
    list: async () => (await queue.list()).map(toJobStatus),
    retry: (id) => queue.retry(id).then(toJobStatus),
    cancel: (id) => queue.cancel(id).then(toJobStatus),
    close: () => queue.store.close(),
  };
}
