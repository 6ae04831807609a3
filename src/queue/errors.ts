import { HatsError } from '../base/errors.js';

/** A failure that another attempt would only repeat, so the job is dead at once. */
export class Unrecoverable extends HatsError {}
