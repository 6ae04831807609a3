// Works out what it means for a job that a person has resumed or rewound its run by hand.
import { Git } from '../git/git.js';
import { buildRunResult, type RunClient } from '../run/index.js';
import { getLastChangeTime, type QueueJob, transitionJob } from './job.js';
import type { JobReason } from './reasons.js';
import { summarizeRun, toTurnOutcome } from './run-end.js';

/** Returns the job unchanged if its run has not been resumed or rewound since the job's last change of state. */
export async function applyManualChange(job: QueueJob, client: RunClient): Promise<QueueJob> {
  const { records, state } = client.read();
  const change = records.findLast(({ type }) => type === 'run.resumed' || type === 'run.rewound');
  if (!change || change.at <= getLastChangeTime(job)) return job;

  const { home } = client.folder;
  const result = buildRunResult(state, state.ended ?? { outcome: 'interrupted', reason: 'The run crashed.' }, home);
  const outcome = toTurnOutcome(result);
  const reason: JobReason =
    change.type === 'run.rewound'
      ? { code: 'rewound-by-hand', reason: 'It was rewound by hand.' }
      : { code: 'resumed-by-hand', reason: `It was resumed by hand. ${outcome.reason}` };
  const git = await Git.open(home, process.env);
  const updated = { ...job, tip: await git?.resolve(`refs/heads/${job.branch}`), summary: await summarizeRun(client) };

  const now = Date.now();
  if (outcome.kind === 'done') {
    if (job.state === 'done') return updated;
    return transitionJob(updated, { state: 'done', ...reason }, now, { inAttempt: undefined });
  }
  // The run is not complete now. A finished job becomes dead, from where the user can retry it.
  if (job.state === 'done' || job.state === 'dead') return transitionJob(updated, { state: 'dead', ...reason }, now);
  const isAnswered = job.state === 'asking' && result.steps.every(({ asks }) => asks === undefined);
  return isAnswered ? transitionJob(updated, { state: 'queued', ...reason }, now) : updated;
}
