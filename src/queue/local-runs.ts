// With the queue of one machine, a person can answer, resume or rewind a job's run without the queue. Its job follows.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent } from '../base/files.js';
import type { RunClient } from '../run/index.js';
import { RunFolder } from '../run/index.js';
import { changed, type Job, lastChangeOf } from './job.js';
import type { JobStore } from './store.js';

/** `top` is that of a checkout of its repository. */
export const runFolderOf = ({ repository, run = '' }: Job, top = repository.address) =>
  new RunFolder(join(top, repository.prefix), run);

/** The job, brought up to date with its run. A journal is read only once it has been written to. */
export async function syncWithRun(store: JobStore, job: Job): Promise<Job> {
  if (store.savedRuns || !job.run || job.state === 'running') return job;
  const folder = runFolderOf(job);
  const journalSeenAt = ifPresent(() => statSync(folder.journal))?.mtimeMs ?? 0;
  const isNew = journalSeenAt > Math.max(job.journalSeenAt ?? 0, lastChangeOf(job));
  if (!isNew && job.state !== 'asking') return job;

  const client = (await import('../run/client/find.js')).clientOf(folder);
  if (client.isLive()) return job;
  // One damaged journal must not keep the queue from being read.
  let next = isNew ? { ...(await afterManualChange(job, client).catch(() => job)), journalSeenAt } : job;
  if (next.state === 'asking' && client.pending().length > 0)
    next = changed(next, 'queued', 'It has an answer.', Date.now());
  // Nobody can answer a run that is gone, so a worker must continue the job.
  if (next.state === 'asking' && journalSeenAt === 0)
    next = changed(next, 'queued', `Its run, which asked a question, is no longer in ${folder.path}.`, Date.now());
  if (next === job) return job;
  const updated = await store.update(job.id, (now) => (now.history.length === job.history.length ? next : undefined));
  if (updated?.state === 'done') {
    const { JobRefs } = await import('./job-refs.js');
    // If this fails, the next worker does it and reports why it cannot.
    await new JobRefs(store).update(await store.list()).catch(() => {});
  }
  return updated ?? job;
}

async function afterManualChange(job: Job, client: RunClient): Promise<Job> {
  const { records, state } = client.read();
  const last = records.findLast(({ type }) => type === 'run.resumed' || type === 'run.rewound');
  if (!last || last.at <= lastChangeOf(job)) return job;

  const [{ endOf, summaryOf }, { resultFrom }, { Git }] = await Promise.all([
    import('./run-end.js'),
    import('../run/views/result.js'),
    import('../git/git.js'),
  ]);
  const { home } = client.folder;
  const result = resultFrom(state, state.ended ?? { outcome: 'interrupted', reason: 'The run crashed.' }, home);
  const end = endOf(result);
  const reason = last.type === 'run.rewound' ? 'It was rewound by hand.' : `It was resumed by hand. ${end.reason}`;
  const tip = await (await Git.open(home, process.env))?.resolve(`refs/heads/${job.branch}`);
  const found = { ...job, tip, summary: await summaryOf(client) };

  if (end.kind === 'done')
    return job.state === 'done' ? found : changed(found, 'done', reason, Date.now(), { inAttempt: undefined });
  if (job.state === 'done' || job.state === 'dead') return changed(found, 'dead', reason, Date.now());
  const isAnswered = job.state === 'asking' && result.steps.every(({ asks }) => asks === undefined);
  return isAnswered ? changed(found, 'queued', reason, Date.now()) : found;
}
