import { openJobStore } from './open.js';
import { type JobOptions, JobQueue } from './queue.js';
import { type JobStatus, statusOfJob } from './report.js';

/** A queue, as the library has it. `hats worker` runs its jobs. */
export interface Queue {
  /** Rejects if the job could not start. */
  add(options: JobOptions & { onWarning?(text: string): void }): Promise<JobStatus>;
  list(): Promise<JobStatus[]>;
  retry(id: number): Promise<JobStatus>;
  cancel(id: number): Promise<JobStatus>;
  close(): Promise<void>;
}

export async function openQueue(url?: string): Promise<Queue> {
  const queue = new JobQueue(await openJobStore(url));
  return {
    add: async ({ onWarning = () => {}, ...options }) => statusOfJob(await queue.add(options, onWarning)),
    list: async () => (await queue.list()).map(statusOfJob),
    retry: (id) => queue.retry(id).then(statusOfJob),
    cancel: (id) => queue.cancel(id).then(statusOfJob),
    close: () => queue.store.close(),
  };
}
