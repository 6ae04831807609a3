// With a queue on one machine, a person can answer, resume or rewind a job's run without going through the queue.
// This file brings the job up to date with its run whenever the job is read.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent } from '../base/files.js';
import { clientOf, type RunClient, RunFolder } from '../run/index.js';
import { getLastChangeTime, type QueueJob, transitionJob } from './job.js';
import { JobRefs } from './job-refs.js';
import { applyManualChange } from './manual-change.js';
import { ANSWERED } from './reasons.js';
import type { JobStore } from './store.js';

/** Returns the folder of the job's run in `clone`, or without one, in the user's own checkout. */
export function getJobRunFolder({ repository, run = '' }: QueueJob, clone?: string): RunFolder {
  return new RunFolder(join(clone ?? repository.address, repository.prefix), run);
}

/** Returns the job, updated from its run. The run's journal is parsed only if it has changed since the last look. */
export async function syncWithRun(store: JobStore, job: QueueJob): Promise<QueueJob> {
  const isSharedQueue = store.savedRuns !== undefined;
  if (isSharedQueue || !job.run || job.state === 'running') return job;
  const folder = getJobRunFolder(job);
  const journalSeenAt = ifPresent(() => statSync(folder.journal))?.mtimeMs ?? 0;
  const hasJournalChanged = journalSeenAt > Math.max(job.journalSeenAt ?? 0, getLastChangeTime(job));
  // An answer waits in the run's inbox and does not change the journal, so a job that is asking is always checked.
  if (!hasJournalChanged && job.state !== 'asking') return job;

  const client = clientOf(folder);
  if (client.isLive()) return job;
  let synced = job;
  if (hasJournalChanged) {
    // One damaged journal must not make the whole queue unreadable.
    const afterChange = await applyManualChange(job, client).catch(() => job);
    synced = { ...afterChange, journalSeenAt };
  }
  if (synced.state === 'asking') synced = requeueIfNoLongerAsking(synced, client, journalSeenAt > 0);
  return synced === job ? job : storeUnlessChanged(store, job, synced);
}

function requeueIfNoLongerAsking(job: QueueJob, client: RunClient, hasJournal: boolean): QueueJob {
  if (client.listPendingMessages().length > 0) return transitionJob(job, { state: 'queued', ...ANSWERED }, Date.now());
  if (hasJournal) return job;
  // Nobody can answer a run that is gone, so a worker must continue the job.
  const reason = `Its run, which asked a question, is no longer in ${client.folder.path}.`;
  return transitionJob(job, { state: 'queued', code: 'run-lost', reason }, Date.now());
}

/** Stores `synced`, unless another process has changed the job's state since `original` was read. */
async function storeUnlessChanged(store: JobStore, original: QueueJob, synced: QueueJob): Promise<QueueJob> {
  const stored = await store.update(original.id, (latest) =>
    latest.history.length === original.history.length ? synced : undefined,
  );
  // If deleting the refs of a done job fails, the next worker tries again and reports the cause.
  if (stored?.state === 'done') await new JobRefs(store).update(await store.list()).catch(() => {});
  return stored ?? original;
}
