// The limits that end a run: runtime, iterations, cost, failures in a row and stalls.

import { formatCount } from '../base/text.js';
import { computeBackoff, limitBackend } from './providers.js';
import type { Ending, Entry, RecordOf } from './records.js';
import { measureRuntime, type State, sumRunUsage } from './state.js';
import { formatDollars, sumTokens, type Usage } from './usage.js';

const LONGEST_RETRY_MS = 60_000;

/** Returns the milliseconds of runtime that are left. */
export const getRemainingRuntime = (state: State, now: number) =>
  state.preset.loop.maxRuntimeSeconds * 1000 - measureRuntime(state, now);

export function checkRuntimeLimit(state: State, now: number): Ending | undefined {
  if (getRemainingRuntime(state, now) > 0) return undefined;
  return {
    outcome: 'max_runtime',
    reason: `The run reached its limit of ${formatCount(state.preset.loop.maxRuntimeSeconds, 'second')}.`,
  };
}

/** The parts of a large change count as one iteration against the preset's limit, but not against --max-iterations. */
export function getIterationLimit({ preset, overrides, extraParts }: State): number {
  return preset.loop.maxIterations + (overrides.maxIterations === undefined ? extraParts : 0);
}

export function checkBudgetLimit({ preset }: State, usage: Usage): Ending | undefined {
  const { maxCostUsd = Infinity, maxTotalTokens = Infinity } = preset.loop;
  const endAt = (limit: string): Ending => ({
    outcome: 'max_cost',
    reason: `The run reached its limit of ${limit}.`,
  });
  if ((usage.costUsd ?? 0) >= maxCostUsd) return endAt(formatDollars(maxCostUsd));
  return (sumTokens(usage) ?? 0) >= maxTotalTokens ? endAt(formatCount(maxTotalTokens, 'token')) : undefined;
}

/** Returns how the run must end, if a limit forbids any further step. */
export function findReachedLimit(state: State): Ending | undefined {
  const maxIterations = getIterationLimit(state);
  const { maxConsecutiveFailures, maxStalledSteps } = state.preset.loop;
  const { iterations, failures, stalls } = state;
  if (failures >= maxConsecutiveFailures && failures > 0) {
    return {
      outcome: 'failed',
      reason: `${formatCount(failures, 'step')} failed in a row. The last: ${state.lastError}`,
    };
  }
  const iterationsUsed = iterations.highest - iterations.free.length;
  if (iterationsUsed >= maxIterations) {
    return {
      outcome: 'max_iterations',
      reason: `The run reached its limit of ${formatCount(maxIterations, 'iteration')}.`,
    };
  }
  const budgetEnding = checkBudgetLimit(state, sumRunUsage(state));
  if (budgetEnding) return budgetEnding;
  if (maxStalledSteps > 0 && stalls >= maxStalledSteps) {
    return {
      outcome: 'stalled',
      reason: `${formatCount(stalls, 'step')} in a row changed no file and published nothing new.`,
    };
  }
  return undefined;
}

/** Returns the stop or the pause that follows a step which gave no reply. `state` must already include its record. */
export function handleFailedStep(state: State, record: RecordOf<'step.finished'>, backend: string): Entry[] {
  const { at } = record;
  if (record.status === 'fatal')
    return state.stopping ? [] : [{ type: 'run.stopping', outcome: 'error', reason: record.error }];
  if (record.status === 'limited') return [limitBackend(state, backend, record)];
  const delay = computeBackoff(state.preset.loop.retryDelaySeconds * 1000, state.failures - 1, LONGEST_RETRY_MS);
  const pausesBeforeRetry = record.status === 'failed' && delay > 0 && !findReachedLimit(state);
  return pausesBeforeRetry ? [{ type: 'run.paused', cause: 'retry', until: at + delay }] : [];
}
