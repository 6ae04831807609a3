// Checks a job as it is read from a store.
import { HatsError } from '../../base/errors.js';
import { isObject } from '../../base/json.js';
import { isJobState, JOB_VERSION, type Job } from '../job.js';

const NUMBERS = ['id', 'priority', 'attempts', 'failures', 'maxAttempts', 'backoffMs'];
const TEXTS = ['title', 'reason', 'spec'];
const LISTS = ['history', 'backends', 'after', 'messages'];

/** Says whether a stored value is a whole job. It throws for a job that a newer hats wrote, since that is no damage. */
export function isJob(value: unknown): value is Job {
  if (!isObject(value)) return false;
  const { id, version, state, repository, run = '', earlierRuns = [] } = value;
  if (typeof version === 'number' && version > JOB_VERSION)
    throw new HatsError(`Job ${id} was written by a newer hats (version ${version} of jobs). Upgrade this one.`);
  return (
    version === JOB_VERSION &&
    isJobState(state) &&
    NUMBERS.every((key) => typeof value[key] === 'number') &&
    TEXTS.every((key) => typeof value[key] === 'string') &&
    LISTS.every((key) => Array.isArray(value[key])) &&
    isObject(repository) &&
    typeof repository.address === 'string' &&
    // The prefix and the run's id go into paths and refs, and a shared queue has many writers.
    typeof repository.prefix === 'string' &&
    !/(^|\/)\.\.(\/|$)/.test(repository.prefix) &&
    Array.isArray(earlierRuns) &&
    [run, ...earlierRuns].every((name) => typeof name === 'string' && /^[\w-]*$/.test(name)) &&
    !earlierRuns.includes('')
  );
}
