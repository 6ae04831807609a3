// Builds what a run returns when it ends: its result in the requested format, and the command's exit code.

import { constants } from 'node:os';
import { getResultText } from '../../engine/completion.js';
import { listUnreviewedFiles } from '../../engine/parts.js';
import type { Ending, Outcome } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Format } from '../../preset/result-format.js';
import { provesFindings } from '../../preset/review.js';
import { createFileLookup } from '../../review/file-lookup.js';
import { FORMATTERS } from '../../review/formats/index.js';
import { buildReviewResult, findReviewFailure, type ReviewResult } from '../../review/review-result.js';
import { getRunStatus, type RunStatus } from './status.js';

export interface RunResult extends RunStatus {
  outcome: Outcome;
  reason: string;
  /** The exit code of the `hats` command. */
  exitCode: number;
  /** The last hat's payloads, or else its final message, in the run's `format`. */
  result: string;
  format: Format;
  /** The result as structured data, with any findings. */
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

/** The exit code of a complete run whose findings meet `failOn`. */
const FOUND_PROBLEMS = 3;

export const getSignalNumber = (name: unknown) =>
  Object.entries(constants.signals).find(([signal]) => signal === name)?.[1];

/** Parses the run's result as a review. `cwd` is the directory with the files that its findings refer to. */
export function buildRunReview(state: State, isComplete: boolean, cwd: string): ReviewResult {
  const coverage = { files: state.flow.reviewing?.review?.files ?? 0, skipped: listUnreviewedFiles(state) };
  const proofs = state.preset.hats.some(({ key }) => provesFindings(state.preset, key)) ? state.flow.proofs : undefined;
  return buildReviewResult(
    { text: getResultText(state), complete: isComplete, proofs, ...coverage },
    createFileLookup(cwd),
  );
}

/** A run that a signal ended exits as a shell's command would, with 128 plus the signal's number. */
function getExitCode({ outcome, signal }: Ending): number {
  const number = getSignalNumber(signal);
  return number === undefined ? EXIT_CODES[outcome] : 128 + number;
}

export function buildRunResult(state: State, ending: Ending, cwd: string): RunResult {
  const { format = 'markdown', failOn } = state.overrides;
  const isComplete = ending.outcome === 'complete';
  const review = buildRunReview(state, isComplete, cwd);
  const failedOn = isComplete && failOn ? findReviewFailure(review, failOn) : undefined;
  const exitCode = failedOn ? FOUND_PROBLEMS : getExitCode(ending);
  return {
    ...getRunStatus(state, false),
    ...ending,
    exitCode,
    result: FORMATTERS[format](review),
    format,
    review,
    failedOn,
  };
}
