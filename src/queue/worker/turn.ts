// What a worker does in one "turn", which lasts from claiming a job to giving it up: it prepares the run, supervises
// its process, and saves and pushes its work.
import { existsSync } from 'node:fs';
import { explainError } from '../../base/errors.js';
import { sumRunUsage } from '../../engine/state.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import { clientOf, createRunId, RunFolder } from '../../run/index.js';
import type { QueueJob, StartedJob } from '../job.js';
import { type JobReason, WORKER_STOPPED } from '../reasons.js';
import { prepareNotes } from './job-notes.js';
import { endJobProcess, type JobLaunch, type JobProgress, type JobResult, startJobProcess } from './job-process.js';
import { LeaseLostError } from './lease.js';
import { prepareLaunch } from './prepare-launch.js';
import { ProgressRecorder } from './progress-recorder.js';
import type { TurnContext } from './turn-context.js';

const POLL_INTERVAL_MS = 500;
/** How long a job is delayed when a person is using its run. */
const RUN_IN_USE_DELAY_MS = 10_000;

export type TurnResult = JobResult & Pick<QueueJob, 'tip'>;

export async function runJob(context: TurnContext): Promise<TurnResult> {
  const { store, lease, repository } = context;
  const { git } = repository;
  const claimed = await assignRun(context);
  await endJobProcess(claimed.run);
  if (!store.savedRuns && clientOf(new RunFolder(git.cwd, claimed.run)).isLive()) {
    const reason = 'Its run is being resumed by hand.';
    return { outcome: { kind: 'yielded', code: 'run-in-use', reason, until: Date.now() + RUN_IN_USE_DELAY_MS } };
  }

  const { job, launch } = await prepareLaunch(context, claimed);
  const folder = new RunFolder(git.cwd, job.run);
  const client = clientOf(folder);
  const resumedState = 'resume' in launch ? client.read().state : undefined;
  const notesEnv = store.savedRuns && (await prepareNotes(git, folder, job.commit, resumedState?.notes ?? []));
  const earlierCostUsd = resumedState ? (sumRunUsage(resumedState).costUsd ?? 0) : 0;
  const recorder = new ProgressRecorder(context, job, client, earlierCostUsd);
  const result = await superviseProcess(context, job, launch, recorder, notesEnv);

  if (lease.isExpired) throw new LeaseLostError('Its lease could not be renewed in time.');
  if (!result) return { outcome: { kind: 'failed', code: 'failed', reason: 'Its process was killed.' } };
  recorder.countCost(result.summary?.costUsd ?? 0);
  // A run that has stopped keeps its uncommitted files in its left-over ref, so that stands in for its worktree.
  if (existsSync(folder.journal)) await recorder.saveRun(await git.resolve(getLeftOverRef(job.run)));
  // The push follows the save, so that a worker which takes over has the same commits as the remote.
  if (result.outcome.kind === 'done') await repository.push(job.branch);
  return { ...result, tip: await git.resolve(`refs/heads/${job.branch}`) };
}

/** Stores the job's run id, branch and commit before anything is created for them, so that a crash orphans nothing. */
async function assignRun({ lease, repository }: TurnContext): Promise<StartedJob> {
  const { job } = lease.claim;
  const run = job.run ?? createRunId();
  const commit = job.commit
    ? await repository.ensureCommit(job.commit)
    : await repository.fetchTip(job.repository.branch ?? '');
  await repository.recordLatestCommit(commit);
  const fields = { run, commit, branch: job.branch ?? `hats/${run}` };
  const updated = await lease.update((latest) => ({ ...latest, ...fields }));
  return { ...updated, ...fields };
}

/** Runs the job's process to its end. Resolves to undefined if the process died without a result. */
async function superviseProcess(
  { store, lease, repository, signal, findHoldReason }: TurnContext,
  job: StartedJob,
  launch: JobLaunch,
  recorder: ProgressRecorder,
  extraEnv: NodeJS.ProcessEnv | undefined,
): Promise<JobResult | undefined> {
  let recordingError: unknown;
  const onProgress = async (progress: JobProgress): Promise<JobReason | undefined> => {
    try {
      await recorder.record(progress);
      return progress.isStep ? findHoldReason() : undefined;
    } catch (error) {
      recordingError ??= error;
      child.kill();
      return { code: 'failed', reason: explainError(error) };
    }
  };
  const child = startJobProcess(job.run, extraEnv, onProgress);
  const stopChild = () => child.send({ stop: WORKER_STOPPED });
  const pollJob = async () => {
    try {
      const latest = await store.get(job.id);
      if (signal.aborted || latest?.state === 'cancelled') stopChild();
      else if (latest?.lease?.token === lease.claim.token) recorder.deliverMessages(latest);
      else child.kill();
    } catch {
      // The store may be down, and the worker must be able to stop even then.
      if (signal.aborted) stopChild();
    }
  };

  recorder.deliverMessages(job);
  const isShared = store.savedRuns !== undefined;
  child.send({ launch, gitDir: repository.git.gitDir, deadline: lease.deadline, isShared });
  lease.onRenewed = () => child.send({ deadline: lease.deadline });
  const pollTimer = setInterval(pollJob, POLL_INTERVAL_MS);
  const result = await child.ended.finally(() => clearInterval(pollTimer));

  repository.requireUnmoved();
  if (recordingError) throw recordingError;
  return result;
}
