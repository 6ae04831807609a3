// Lets a command that takes a run, such as `hats log`, work on the run of a job. With a shared queue the run is on
// another machine, so the command gets a local mirror that is refreshed from the queue and forwards messages to it.
import { existsSync } from 'node:fs';
import { explainError, HatsError } from '../base/errors.js';
import { createSerialQueue } from '../base/serial-queue.js';
import { withSupervisor } from '../process/capture.js';
import { mirrorOf, type RunFolder } from '../run/index.js';
import type { QueueJob } from './job.js';
import { getJobRunFolder } from './local-runs.js';
import type { JobQueue } from './queue.js';
import type { SavedRun, SavedRuns } from './store.js';
import { getClonePath } from './worker/clone.js';
import { JobRepository } from './worker/repository.js';
import { isCompleteSavedRun } from './worker/saved-run-format.js';
import { unpackFolder, unpackGit } from './worker/unpack-run.js';

const FORWARD_INTERVAL_MS = 100;
const REFRESH_INTERVAL_MS = 2000;

export interface AttachedRun {
  folder: RunFolder;
  /** Passes the command's remaining messages on to the job. Call it when the command has finished. */
  detach(): Promise<void>;
}

/** Set `needsGit` for a command that shows the run's files. */
export async function attachToJobRun(
  queue: JobQueue,
  job: QueueJob,
  needsGit: boolean,
  warn: (text: string) => void,
): Promise<AttachedRun> {
  const { savedRuns, name } = queue.store;
  if (!savedRuns) return attachLocalRun(queue, job);

  const clone = getClonePath(job.repository, 'mirrors');
  const folder = getJobRunFolder(job, clone);
  const saved = await savedRuns.load(job);
  if (!job.run || !isCompleteSavedRun(saved)) throw explainMissingRun(job, name, true);
  if (needsGit)
    await fetchRunFiles(job, saved, clone, folder).catch((error) =>
      warn(`The run’s files cannot be shown. ${explainError(error)}`),
    );
  unpackFolder(saved, folder);
  return startMirroring(queue, savedRuns, job, folder);
}

function attachLocalRun(queue: JobQueue, job: QueueJob): AttachedRun {
  const folder = getJobRunFolder(job);
  if (!job.run || !existsSync(folder.journal)) throw explainMissingRun(job, folder.path, false);
  return {
    folder,
    async detach() {
      // Reading the job brings it up to date with what the command did to its run.
      await queue.get(job.id);
    },
  };
}

function fetchRunFiles(job: QueueJob, saved: SavedRun, clone: string, folder: RunFolder): Promise<void> {
  return withSupervisor(process.env, async (supervisor) => {
    const repository = await JobRepository.open(supervisor, job, clone);
    try {
      await repository.ensureCommit(job.commit ?? '');
      await unpackGit(saved, repository.git, folder, job.branch ?? '');
    } finally {
      await repository.close();
    }
  });
}

function startMirroring(queue: JobQueue, savedRuns: SavedRuns, job: QueueJob, folder: RunFolder): AttachedRun {
  const mirror = mirrorOf(folder);
  mirror.setLive(job.state === 'running');
  const forwardMessages = () => mirror.drain((message) => queue.sendMessage(job.id, message));
  const refreshMirror = async () => {
    // The state is read before the run, so that a run which ends in between does not look like a crashed one.
    const { state } = await queue.get(job.id);
    unpackFolder(await savedRuns.load(job), folder);
    mirror.setLive(state === 'running');
  };
  const runSerially = createSerialQueue();
  // A failure is ignored, because the next interval tries again.
  const repeat = (action: () => Promise<void>, intervalMs: number) =>
    setInterval(() => runSerially(action).catch(() => {}), intervalMs);
  const timers = [repeat(forwardMessages, FORWARD_INTERVAL_MS), repeat(refreshMirror, REFRESH_INTERVAL_MS)];
  return {
    folder,
    async detach() {
      for (const timer of timers) clearInterval(timer);
      await runSerially(forwardMessages);
    },
  };
}

function explainMissingRun(job: QueueJob, location: string, isShared: boolean): HatsError {
  const { id, run, state, branch } = job;
  if (!job.hasRun && !job.summary)
    return new HatsError(`Job ${id} is ${state}, and has no run to show. See \`hats queue show ${id}\`.`);
  const sentences = [`The run of job ${id} is no longer in ${location}.`];
  if (!isShared) sentences.push(`If the repository has moved, go there and give the run’s id, ${run}.`);
  sentences.push(`What it committed is on ${branch}.`);
  if (state !== 'done') sentences.push(adviseHowToContinue(job, isShared));
  return new HatsError(sentences.join(' '));
}

function adviseHowToContinue({ id, state }: QueueJob, isShared: boolean): string {
  const retry = `\`hats queue retry ${id}\` continues from there.`;
  if (state === 'dead' || state === 'cancelled') return retry;
  if (state === 'asking' && isShared) return `After \`hats queue cancel ${id}\`, ${retry}`;
  return 'A worker will continue from there.';
}
