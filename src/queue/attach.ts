// Lets a command that takes a run work on a job's, wherever that runs.
import { existsSync } from 'node:fs';
import { explain, HatsError } from '../base/errors.js';
import { serially } from '../base/serially.js';
import { withSupervisor } from '../process/capture.js';
import type { RunFolder } from '../run/index.js';
import { mirrorOf } from '../run/index.js';
import type { Job } from './job.js';
import { runFolderOf } from './local-runs.js';
import type { JobQueue } from './queue.js';
import { cloneOf, JobRepository } from './worker/repository.js';
import { isWholeRun, unpackFolder, unpackGit } from './worker/saved-run.js';

const [FORWARD_MS, REFRESH_MS] = [100, 2000];

export interface Attached {
  folder: RunFolder;
  /** Passes on what the command has told the run. */
  detach(): Promise<void>;
}

function explainMissingRun({ id, run, state, branch }: Job, where: string, isShared: boolean): HatsError {
  const retry = `\`hats queue retry ${id}\` continues from there.`;
  const nextStep: Partial<Record<Job['state'], string>> = {
    done: '',
    dead: retry,
    cancelled: retry,
    ...(isShared && { asking: `After \`hats queue cancel ${id}\`, ${retry}` }),
  };
  const sentences = [
    `The run of job ${id} is no longer in ${where}.`,
    !isShared && `If the repository has moved, go there and give the run’s id, ${run}.`,
    `What it committed is on ${branch}.`,
    nextStep[state] ?? 'A worker will continue from there.',
  ];
  return new HatsError(sentences.filter(Boolean).join(' '));
}

/** `needsGit` is for a command that shows the run's files. */
export async function attach(
  queue: JobQueue,
  job: Job,
  needsGit: boolean,
  warn: (text: string) => void,
): Promise<Attached> {
  const { savedRuns } = queue.store;
  const { id, run, repository, branch = '', commit = '' } = job;
  const clone = savedRuns && cloneOf(repository, 'mirrors');
  const folder = runFolderOf(job, clone);
  const saved = await savedRuns?.load(job);
  const isPresent = saved ? isWholeRun(saved) : existsSync(folder.journal);
  if (!isPresent && (job.hasRun || job.summary))
    throw explainMissingRun(job, saved ? queue.store.name : folder.path, saved !== undefined);
  if (!run || !isPresent)
    throw new HatsError(`Job ${id} is ${job.state}, and has no run to show. See \`hats queue show ${id}\`.`);
  // Reading the job brings it up to date with what the command did.
  if (!savedRuns || !saved) return { folder, detach: async () => void (await queue.get(id)) };

  const mirror = mirrorOf(folder);
  const forward = () => mirror.drain((message) => queue.tell(id, message));
  if (needsGit)
    await withSupervisor(process.env, async (supervisor) => {
      const opened = await JobRepository.open(supervisor, job, clone);
      try {
        await opened.ensure(commit);
        await unpackGit(saved, opened.git, folder, branch);
      } finally {
        await opened.close();
      }
    }).catch((error) => warn(`The run’s files cannot be shown. ${explain(error)}`));
  unpackFolder(saved, folder);
  mirror.setLive(job.state === 'running');

  const inTurn = serially();
  const refresh = async () => {
    // In this order, a run that ends in between is not taken for one that crashed.
    const { state } = await queue.get(id);
    unpackFolder(await savedRuns.load(job), folder);
    mirror.setLive(state === 'running');
  };
  const every = (ms: number, action: () => Promise<void>) => setInterval(() => inTurn(action).catch(() => {}), ms);
  const timers = [every(FORWARD_MS, forward), every(REFRESH_MS, refresh)];
  return {
    folder,
    async detach() {
      for (const timer of timers) clearInterval(timer);
      await inTurn(forward);
    },
  };
}
