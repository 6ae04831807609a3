// What the end of a run means for its job.
import { readReport } from '../run/report.js';
import type { RunResult } from '../run/result.js';
import type { RunClient } from '../run/storage.js';
import type { Job, TurnEnd } from './job.js';

export function endOf({ outcome, reason, failedOn }: RunResult): TurnEnd {
  if (outcome === 'complete') return { kind: failedOn ? 'dead' : 'done', reason: failedOn ?? reason };
  return { kind: outcome === 'failed' || outcome === 'error' ? 'failed' : 'dead', reason };
}

export async function summaryOf(client: RunClient): Promise<Job['summary']> {
  const { verdict, pullRequest, usage } = await readReport(client);
  return { verdict, pullRequest, costUsd: usage.costUsd, estimated: usage.estimated, partial: usage.partial };
}
