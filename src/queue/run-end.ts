// What the end of a run means for its job.

import type { RunClient, RunResult } from '../run/index.js';
import { readReport } from '../run/index.js';
import type { Job, TurnEnd } from './job.js';

/** A retry without one of these ends at the same limit. */
const LIMIT_FLAGS: Partial<Record<RunResult['outcome'], string>> = {
  max_iterations: '--max-iterations',
  max_runtime: '--max-runtime',
  max_cost: '--max-cost or --max-tokens',
};

export function endOf({ outcome, reason, failedOn }: RunResult): TurnEnd {
  if (outcome === 'complete') return { kind: failedOn ? 'dead' : 'done', reason: failedOn ?? reason };
  const flag = LIMIT_FLAGS[outcome];
  if (flag) return { kind: 'dead', reason: `${reason} Retry the job with a higher ${flag}.` };
  return { kind: outcome === 'failed' || outcome === 'error' ? 'failed' : 'dead', reason };
}

export async function summaryOf(client: RunClient): Promise<Job['summary']> {
  const { verdict, pullRequest, usage } = await readReport(client);
  return { verdict, pullRequest, costUsd: usage.costUsd, estimated: usage.estimated, partial: usage.partial };
}
