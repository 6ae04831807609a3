// A run is lost when its journal has been deleted, by `git clean` for example. The job then gets a new run, which
// continues from the job's branch and from the left-over ref, where a stopped run keeps its uncommitted files.
// A job never starts over without saying so.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import type { Git } from '../../git/git.js';
import { getSavedRefsFolder, saveCommit } from '../../git/refs.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { getLeftOverRef, inheritLeftOver, saveLeftOver } from '../../publish/left-over.js';
import { createRunId, type RunFolder, withWorkspace } from '../../run/index.js';
import { type StartedJob, transitionJob } from '../job.js';
import type { JobSpec } from '../spec.js';
import { findLocalWorktrees, removeLocalWorktrees } from './local-worktrees.js';
import type { JobRepository } from './repository.js';
import type { TurnContext } from './turn-context.js';

export interface Continuation {
  /** The job, with the id of its new run. */
  job: StartedJob;
  /** What the user has been told. The new run repeats it as a notice. */
  message: string;
  hasEarlierWork: boolean;
}

/** Says whether a job that has no journal once had one. */
export async function hasLostRun(job: StartedJob, git: Git): Promise<boolean> {
  if (job.hasRun || job.summary || (await git.resolve(getLeftOverRef(job.run)))) return true;
  // An earlier release recorded neither `start` nor `hasRun`, so only the branch shows that such a job has run. That
  // proves nothing for a revision, whose branch exists before it starts.
  return !job.start && !job.revises && (await git.resolve(`refs/heads/${job.branch}`)) !== undefined;
}

/**
 * Prepares a new run that continues from the job's branch and its left-over ref. The run gets a new id, because its
 * steps are numbered from 1 again and would otherwise be mistaken for those that made the branch's commits.
 */
export async function continueLostRun(
  { store, lease, repository, print }: TurnContext,
  job: StartedJob,
  lost: RunFolder,
  spec: JobSpec,
  start: string,
): Promise<Continuation> {
  const { git } = repository;
  await saveSurvivingWorktree(git, lost, job, spec);
  await removeLocalWorktrees(lost, git);
  const leftOver = await git.resolve(getLeftOverRef(lost.id));
  const tip = await restoreBranch(repository, job, leftOver, start);
  const run = createRunId();
  if (leftOver) await inheritLeftOver(git, run, leftOver);

  const sources: string[] = [];
  if (tip !== start) sources.push(`its branch ${job.branch}`);
  if (leftOver) sources.push(getLeftOverRef(lost.id));
  const hasSavedFiles = (await git.listRefs(getSavedRefsFolder(lost.id))).length > 0;
  const message = [
    sources.length > 0
      ? `Its run ${lost.id} is gone, so it continues from ${sources.join(' and ')}.`
      : `Its run ${lost.id} is gone and none of its work was found here, so it starts over.`,
    `The run was in ${store.savedRuns ? store.name : lost.path}.`,
    ...(hasSavedFiles ? [`Its worktrees’ files are kept under ${getSavedRefsFolder(lost.id)}/.`] : []),
  ].join(' ');
  const updated = await lease.update((latest) =>
    transitionJob(latest, { state: 'running', code: 'run-lost', reason: message }, Date.now(), {
      lease: latest.lease,
      run,
      start,
      hasRun: true,
      earlierRuns: [...(latest.earlierRuns ?? []), lost.id],
      journalSeenAt: undefined,
      // An approval was for work that the person saw in the lost run.
      messages: latest.messages.filter(({ message }) => message.type !== 'approval.answered'),
    }),
  );
  print(`Job ${job.id}: ${message}`);
  return { job: { ...job, ...updated, run }, message, hasEarlierWork: sources.length > 0 };
}

/** After a crash, the worktree holds newer files than the left-over ref does. */
async function saveSurvivingWorktree(git: Git, lost: RunFolder, { branch }: StartedJob, { preset }: JobSpec) {
  const { runWorktree: worktree, root } = findLocalWorktrees(lost);
  // A worktree without an index was never fully checked out, so its missing files are not deletions.
  if (!existsSync(join(worktree, '.git')) || !existsSync(join(git.openWorktree(worktree).gitDir, 'index'))) return;
  const previous = await git.resolve(getLeftOverRef(lost.id));
  if (previous) await saveCommit(git, getSavedRefsFolder(lost.id), 'left-over', async () => previous);
  await withWorkspace(
    lost,
    { preset, branch, worktrees: root },
    () => {},
    (workspace) => saveLeftOver(requireCheckout(workspace), { run: lost.id, baseTree: 'HEAD' }),
  ).catch((error) => {
    // The worktree is removed next, and that either saves its files in another way or refuses.
    if (!(error instanceof HatsError)) throw error;
  });
}

/** Brings the branch up to the job's newest known commit, even if the branch was deleted. Returns its tip. */
async function restoreBranch(repository: JobRepository, job: StartedJob, leftOver: string | undefined, start: string) {
  const { git } = repository;
  const pushed = await repository.fetchTip(job.branch).catch(() => undefined);
  const candidates = [pushed];
  // The parent of a left-over commit was the branch's tip when the run stopped.
  if (!(await git.resolve(`refs/heads/${job.branch}`))) candidates.push(leftOver && `${leftOver}^`, job.tip, start);
  for (const candidate of candidates) {
    const commit = candidate && (await git.resolve(`${candidate}^{commit}`));
    if (commit) await repository.fastForward(job.branch, commit);
  }
  return git.resolve(`refs/heads/${job.branch}`);
}
