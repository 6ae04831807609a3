import { HatsError } from '../../base/errors.js';
import { JOB_VERSION, type Job } from '../job.js';

/** A run's id goes into paths and refs, and a shared queue has many writers. */
export function checked(job: Job): Job {
  if (job.version !== JOB_VERSION)
    throw new HatsError(
      `Job ${job.id} was written by a newer hats (version ${job.version} of jobs). Upgrade this one.`,
    );
  if (!/^[\w-]*$/.test(job.run ?? '') || /(^|\/)\.\.(\/|$)/.test(job.repository.prefix))
    throw new HatsError(`Job ${job.id} is damaged.`);
  return job;
}
