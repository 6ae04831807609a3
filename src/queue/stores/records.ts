// Validates a job as it is read from a store, and adds the reason codes that older releases did not write.
import { HatsError } from '../../base/errors.js';
import { isObject } from '../../base/json.js';
import { isJobState, JOB_VERSION, type QueueJob, type StateChange } from '../job.js';
import { inferReasonCode } from './legacy-reasons.js';

type StoredChange = Omit<StateChange, 'code'> & Partial<Pick<StateChange, 'code'>>;

/** A job as any release may have written it. */
export type StoredJob = Omit<QueueJob, 'code' | 'history'> & { history: StoredChange[] };

const NUMBER_FIELDS = ['id', 'priority', 'attempts', 'failures', 'maxAttempts', 'backoffMs'];
const STRING_FIELDS = ['title', 'reason', 'spec'];
const ARRAY_FIELDS = ['backends', 'after', 'messages'];

/** Says whether a stored value is a complete job. It throws for a job that a newer hats wrote, which is not damage. */
export function isStoredJob(value: unknown): value is StoredJob {
  if (!isObject(value)) return false;
  const { id, version, state, history, repository, run = '', earlierRuns = [] } = value;
  if (typeof version === 'number' && version > JOB_VERSION)
    throw new HatsError(`Job ${id} was written by a newer hats (version ${version} of jobs). Upgrade this one.`);
  return (
    version === JOB_VERSION &&
    isJobState(state) &&
    NUMBER_FIELDS.every((key) => typeof value[key] === 'number') &&
    STRING_FIELDS.every((key) => typeof value[key] === 'string') &&
    ARRAY_FIELDS.every((key) => Array.isArray(value[key])) &&
    Array.isArray(history) &&
    history.every(isStoredChange) &&
    isSafeRepository(repository) &&
    (run === '' || isSafeRunId(run)) &&
    Array.isArray(earlierRuns) &&
    earlierRuns.every(isSafeRunId)
  );
}

function isStoredChange(value: unknown): boolean {
  return isObject(value) && isJobState(value.state) && typeof value.reason === 'string';
}

// The prefix and the run ids become parts of paths and refs. Anyone who can write to a shared queue can set them, so
// they must not be able to lead out of the repository.

function isSafeRepository(value: unknown): boolean {
  if (!isObject(value) || typeof value.address !== 'string') return false;
  return typeof value.prefix === 'string' && !value.prefix.split('/').includes('..');
}

function isSafeRunId(value: unknown): boolean {
  return typeof value === 'string' && /^[\w-]+$/.test(value);
}

/**
 * The job's own code is taken from its last history entry, never from the stored field. A worker of release 0.1.0
 * copies that field unchanged when it gives the job a new reason.
 */
export function addReasonCodes(job: StoredJob): QueueJob {
  const history = job.history.map((change) => ({
    ...change,
    code: change.code ?? inferReasonCode(change.state, change.reason),
  }));
  return { ...job, history, code: history.at(-1)?.code ?? inferReasonCode(job.state, job.reason) };
}
