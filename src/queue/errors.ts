import { HatsError } from '../base/errors.js';

/** A failure that another attempt would only repeat, so the job becomes dead at once. */
export class UnrecoverableJobError extends HatsError {}
