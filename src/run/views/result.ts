import { constants } from 'node:os';
import { resultOf } from '../../engine/completion.js';
import { notReviewed } from '../../engine/parts.js';
import type { Ending, Outcome } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Format } from '../../preset/result-format.js';
import { proves } from '../../preset/review.js';
import { FORMATTERS } from '../../review/formats/index.js';
import { placesIn } from '../../review/places.js';
import { type ReviewResult, reviewResult, whyItFails } from '../../review/review-result.js';
import { type RunStatus, statusOf } from './status.js';

export interface RunResult extends RunStatus {
  outcome: Outcome;
  reason: string;
  /** What the command exits with. */
  exitCode: number;
  /** The last hat's payloads, or else its final message, in the run's `format`. */
  result: string;
  format: Format;
  /** The result as data. */
  review: ReviewResult;
  /** Why `failOn` made the exit code 3. */
  failedOn?: string;
}

const EXIT_CODES: Record<Outcome, number> = {
  complete: 0,
  cancelled: 1,
  stalled: 1,
  failed: 1,
  error: 1,
  max_iterations: 2,
  max_runtime: 2,
  max_cost: 2,
  stopped: 130,
  interrupted: 130,
};

const FOUND_PROBLEMS = 3;

export const signalNumber = (name: unknown) => Object.entries(constants.signals).find(([known]) => known === name)?.[1];

/** `cwd` has the files that findings point at. */
export function reviewOf(state: State, complete: boolean, cwd: string): ReviewResult {
  const coverage = { files: state.flow.reviewing?.review?.files ?? 0, skipped: notReviewed(state) };
  const proofs = state.preset.hats.some(({ key }) => proves(state.preset, key)) ? state.flow.proofs : undefined;
  return reviewResult({ text: resultOf(state), complete, proofs, ...coverage }, placesIn(cwd));
}

export function resultFrom(state: State, ending: Ending, cwd: string): RunResult {
  const { format = 'markdown', failOn } = state.overrides;
  const complete = ending.outcome === 'complete';
  const review = reviewOf(state, complete, cwd);
  const failedOn = complete && failOn ? whyItFails(review, failOn) : undefined;
  const signal = signalNumber(ending.signal);
  const exitCode = failedOn ? FOUND_PROBLEMS : signal === undefined ? EXIT_CODES[ending.outcome] : 128 + signal;
  return {
    ...statusOf(state, false),
    ...ending,
    exitCode,
    result: FORMATTERS[format](review),
    format,
    review,
    failedOn,
  };
}
