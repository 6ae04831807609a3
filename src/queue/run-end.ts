// Translates the result of a run into what its job records.
import { type RunClient, type RunResult, readReport } from '../run/index.js';
import type { QueueJob, TurnOutcome } from './job.js';

/** For each limit that can end a run, the flag that a retry needs in order to get past it. */
const LIMIT_FLAGS: Partial<Record<RunResult['outcome'], string>> = {
  max_iterations: '--max-iterations',
  max_runtime: '--max-runtime',
  max_cost: '--max-cost or --max-tokens',
};

export function toTurnOutcome({ outcome, reason, failedOn }: RunResult): TurnOutcome {
  if (outcome === 'complete') {
    // `failedOn` says why `--fail-on` rejected a review. The run is complete, so another attempt would change nothing.
    return failedOn
      ? { kind: 'dead', code: 'findings', reason: failedOn }
      : { kind: 'done', code: 'completed', reason };
  }
  const flag = LIMIT_FLAGS[outcome];
  if (flag) return { kind: 'dead', code: 'run-limit', reason: `${reason} Retry the job with a higher ${flag}.` };
  const isWorthRetrying = outcome === 'failed' || outcome === 'error';
  return { kind: isWorthRetrying ? 'failed' : 'dead', code: 'failed', reason };
}

export async function summarizeRun(client: RunClient): Promise<QueueJob['summary']> {
  const { verdict, pullRequest, usage } = await readReport(client);
  return { verdict, pullRequest, costUsd: usage.costUsd, estimated: usage.estimated, partial: usage.partial };
}
