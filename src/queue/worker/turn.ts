// One worker's turn at one job's run.
import { existsSync } from 'node:fs';
import { explain } from '../../base/errors.js';
import { serially } from '../../base/serially.js';
import { totalUsage } from '../../engine/state.js';
import { leftOverRef } from '../../publish/left-over.js';
import { clientOf, newRunId, RunFolder } from '../../run/index.js';
import type { Job, StartedJob } from '../job.js';
import type { JobStore } from '../store.js';
import { prepareNotes } from './job-notes.js';
import { endJobProcess, type JobResult, type Progress, startJobProcess } from './job-process.js';
import { type Lease, LeaseLost } from './lease.js';
import { prepareOrder } from './order.js';
import type { JobRepository } from './repository.js';
import { RunPacker } from './saved-run.js';

const POLL_MS = 500;
const BUSY_RUN_MS = 10_000;

export interface Turn {
  store: JobStore;
  lease: Lease;
  repository: JobRepository;
  /** Fires when the worker is to stop. */
  signal: AbortSignal;
  /** Writes a line of the worker's output. */
  say(text: string): void;
  /** Told what the run has cost since it was last told. Returns why no step may start now, if none may. */
  spend(usd: number): string | undefined;
}

/** Its run, branch and commit are on the job before anything is made for them. */
async function started({ lease, repository }: Turn): Promise<StartedJob> {
  const { job } = lease.claim;
  const run = job.run ?? newRunId();
  const commit = await (job.commit ? repository.ensure(job.commit) : repository.tipOf(job.repository.branch ?? ''));
  await repository.noteLatest(commit);
  const names = { run, commit, branch: job.branch ?? `hats/${run}` };
  return { ...(await lease.update((now) => ({ ...now, ...names }))), ...names };
}

export async function runJob(turn: Turn): Promise<JobResult & Pick<Job, 'tip'>> {
  const { store, lease, repository, signal } = turn;
  const { git } = repository;
  const claimed = await started(turn);
  await endJobProcess(claimed.run);
  if (!store.savedRuns && clientOf(new RunFolder(git.cwd, claimed.run)).isLive())
    return { end: { kind: 'yielded', reason: 'Its run is being resumed by hand.', until: Date.now() + BUSY_RUN_MS } };
  const { job, order } = await prepareOrder(turn, claimed);
  const folder = new RunFolder(git.cwd, job.run);
  const client = clientOf(folder);
  const state = 'resume' in order ? client.read().state : undefined;
  const notesEnv = store.savedRuns && (await prepareNotes(git, folder, job.commit, state?.notes ?? []));
  const [packer, inTurn] = [new RunPacker(git, folder, job.branch, job.commit), serially()];
  let spent = (state && totalUsage(state).costUsd) ?? 0;
  const spend = (total: number) => {
    const more = Math.max(0, total - spent);
    spent += more;
    return turn.spend(more);
  };

  const posted = new Map<string, () => boolean>();
  const deliver = ({ messages }: Job) => {
    for (const { id, message } of messages) if (!posted.has(id)) posted.set(id, client.post(message));
  };
  /** A message leaves the job only once a journal that holds it is safe. */
  const save = (files?: string) =>
    inTurn(async () => {
      const taken = new Set([...posted].flatMap(([id, isTaken]) => (isTaken() ? id : [])));
      const { savedRuns } = store;
      if (
        savedRuns &&
        !(await packer.save(files, (changed) => lease.persist(() => savedRuns.save(lease.claim, changed))))
      )
        throw new LeaseLost();
      if (taken.size > 0)
        await lease.update((now) => ({ ...now, messages: now.messages.filter(({ id }) => !taken.has(id)) }));
    });

  let failure: unknown;
  let hasRun = job.hasRun === true;
  const child = startJobProcess(job.run, notesEnv, async ({ files, isStep, costUsd }: Progress) => {
    try {
      await save(files);
      if (!hasRun) await lease.update((now) => ({ ...now, hasRun: true }));
      hasRun = true;
      // A job that is cancelled or killed gives no result, and has cost this all the same.
      if (costUsd > spent) await lease.update((now) => ({ ...now, summary: { ...now.summary, costUsd } }));
      const hold = spend(costUsd);
      return isStep ? hold : undefined;
    } catch (error) {
      failure ??= error;
      child.kill();
      return explain(error);
    }
  });
  const stop = () => child.send({ stop: 'Its worker was stopped.' });
  const poll = async () => {
    const now = await store.get(job.id);
    if (signal.aborted || now?.state === 'cancelled') stop();
    else if (now?.lease?.token === lease.claim.token) deliver(now);
    else child.kill();
  };
  deliver(job);
  child.send({ order, gitDir: git.gitDir, deadline: lease.deadline, wantsFiles: store.savedRuns !== undefined });
  lease.onRenewed = () => child.send({ deadline: lease.deadline });
  const polling = setInterval(() => poll().catch(() => signal.aborted && stop()), POLL_MS);
  const result = await child.ended.finally(() => clearInterval(polling));

  repository.requireUnmoved();
  if (failure) throw failure;
  if (lease.isOver) throw new LeaseLost('Its lease could not be renewed in time.');
  if (!result) return { end: { kind: 'failed', reason: 'Its process was killed.' } };
  spend(result.summary?.costUsd ?? 0);
  if (existsSync(folder.journal)) await save(await git.resolve(leftOverRef(job.run)));
  // Only what has been saved is pushed, so a worker that comes after has the same commits.
  if (result.end.kind === 'done') await repository.push(job.branch);
  return { ...result, tip: await git.resolve(`refs/heads/${job.branch}`) };
}
