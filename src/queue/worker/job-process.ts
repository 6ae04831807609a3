// Each job runs in a process of its own, which kills itself if its lease is not renewed in time. So a worker that
// is frozen or cut off leaves what a crash would, and a resume knows how to go on from that.
import { packaged } from '../../base/package-root.js';
import { startScript } from '../../process/detached.js';
import { MARK_VARIABLE } from '../../process/table.js';
import { terminate } from '../../process/terminate.js';
import type { ResumeOptions, RunOptions, Settled } from '../../run/index.js';
import type { Job, TurnEnd } from '../job.js';

/** `warning` goes into the new run's journal. */
export type JobOrder = { run: RunOptions; settled: Settled; warning?: string } | { resume: ResumeOptions };

/** The run is about to act. `files` is the tree of its worktree, if that was asked for. */
export interface Progress {
  isStep: boolean;
  files?: string;
  costUsd: number;
}

export interface JobResult {
  end: TurnEnd;
  summary?: Job['summary'];
  /** The backends that are at a usage limit. */
  limited?: string[];
}

export type ToJob =
  /** The process ends at once if `gitDir` disappears, which means that the repository was moved. */
  | { order: JobOrder; gitDir: string; deadline: number; wantsFiles: boolean }
  | { deadline: number }
  /** With `hold`, the run must not start that step, for that reason. */
  | { answer: number; hold?: string }
  | { stop: string };
export type FromJob = { question: number; progress: Progress } | { result: JobResult };

const markOf = (run: string) => `job-${run}:`;

/** Ends what an earlier worker on this machine has left of a job. */
export const endJobProcess = (run: string) => terminate({ mark: markOf(run), leaders: [] });

export function startJobProcess(
  run: string,
  extraEnv: NodeJS.ProcessEnv | undefined,
  onProgress: (progress: Progress) => Promise<string | undefined>,
) {
  // The queue's password is not for agents.
  const { HATS_QUEUE, ...env } = process.env;
  const child = startScript(packaged('dist/cli/job.js'), {
    ...env,
    ...extraEnv,
    [MARK_VARIABLE]: `${env[MARK_VARIABLE] ?? ''} ${markOf(run)}`.trim(),
  });
  const send = (message: ToJob) => void (child.connected && child.send(message, () => {}));
  let result: JobResult | undefined;
  child.on('message', async (message: FromJob) => {
    if ('result' in message) result = message.result;
    else send({ answer: message.question, hold: await onProgress(message.progress) });
  });
  /** Resolves to nothing if the process died. */
  const ended = new Promise<JobResult | undefined>((resolve) => {
    for (const event of ['close', 'error']) child.once(event, () => resolve(result));
  });
  return { send, ended, kill: () => void child.kill('SIGKILL') };
}
