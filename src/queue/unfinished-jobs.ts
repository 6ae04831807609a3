import { isFinished } from './job.js';
import { openJobStore } from './open.js';
import { JobQueue } from './queue.js';

/**
 * Maps the id of each run that a job still needs to that job's id. It reads only this machine's own queue: the jobs
 * of a shared queue run in a worker's clone, and their runs are saved in Redis. It rejects if the queue is damaged.
 */
export async function mapRunsToUnfinishedJobs(): Promise<Map<string, number>> {
  const jobs = await new JobQueue(await openJobStore('files')).list();
  const jobIdsByRun = new Map<string, number>();
  for (const job of jobs) if (job.run && !isFinished(job)) jobIdsByRun.set(job.run, job.id);
  return jobIdsByRun;
}
