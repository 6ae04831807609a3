// Starts the process that runs a job (job-main.ts), and defines the messages between that process and its worker.
//
// The process kills itself if its lease is not renewed in time. So a worker that is frozen or disconnected leaves the
// same state as a crash, from which any worker can resume.
import { resolvePackagePath } from '../../base/package-root.js';
import { startDetachedScript } from '../../process/detached.js';
import { MARK_VARIABLE } from '../../process/process-table.js';
import { terminateProcesses } from '../../process/terminate.js';
import type { InheritedSetup, ResumeOptions, RunOptions } from '../../run/index.js';
import type { QueueJob, TurnOutcome } from '../job.js';
import type { JobReason } from '../reasons.js';

/** Says whether to start a new run or resume one. `lostRunNotice` becomes a notice in the new run's journal. */
export type JobLaunch =
  { run: RunOptions; settled: InheritedSetup; lostRunNotice?: string } | { resume: ResumeOptions };

/** Sent before each step, gate, commit and publication. The run waits for the worker's reply. */
export interface JobProgress {
  isStep: boolean;
  /** The git tree of the worktree's files. It is sent only for a shared queue. */
  worktreeTree?: string;
  /** The run's total cost so far. */
  costUsd: number;
}

export interface JobResult {
  outcome: TurnOutcome;
  summary?: QueueJob['summary'];
  /** The backends that have hit a usage limit. */
  limitedBackends?: string[];
}

export type MessageToJob =
  /** The process ends at once if `gitDir` disappears, which means that the repository was moved. */
  | { launch: JobLaunch; gitDir: string; deadline: number; isShared: boolean }
  /** The lease was renewed. */
  | { deadline: number }
  /** The reply to a progress report. `holdReason`, if present, says why the run must not start that step. */
  | { replyTo: number; holdReason?: JobReason }
  | { stop: JobReason };

export type MessageFromJob = { requestId: number; progress: JobProgress } | { result: JobResult };

/** The job's process and all its descendants inherit this mark in their environment, by which they can be found. */
const makeProcessMark = (run: string) => `job-${run}:`;

/** Ends any process of this run that an earlier worker on this machine has left behind. */
export const endJobProcess = (run: string) => terminateProcesses({ mark: makeProcessMark(run), leaders: [] });

/** `onProgress` resolves to the reason why the run must not start its next step, or to undefined. */
export function startJobProcess(
  run: string,
  extraEnv: NodeJS.ProcessEnv | undefined,
  onProgress: (progress: JobProgress) => Promise<JobReason | undefined>,
) {
  // Agents must not see the queue's password.
  const { HATS_QUEUE, ...env } = process.env;
  const child = startDetachedScript(resolvePackagePath('dist/cli/job.js'), {
    ...env,
    ...extraEnv,
    [MARK_VARIABLE]: `${env[MARK_VARIABLE] ?? ''} ${makeProcessMark(run)}`.trim(),
  });
  const send = (message: MessageToJob) => {
    if (child.connected) child.send(message, () => {});
  };
  let result: JobResult | undefined;
  child.on('message', async (message: MessageFromJob) => {
    if ('result' in message) result = message.result;
    else send({ replyTo: message.requestId, holdReason: await onProgress(message.progress) });
  });
  /** Resolves to undefined if the process died without a result. */
  const ended = new Promise<JobResult | undefined>((resolve) => {
    for (const event of ['close', 'error']) child.once(event, () => resolve(result));
  });
  return { send, ended, kill: () => void child.kill('SIGKILL') };
}
