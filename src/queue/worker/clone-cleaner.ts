// Keeps a worker's clones from growing: it removes what done jobs have left, since their branches are pushed.
import { existsSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { explainError } from '../../base/errors.js';
import { getRunRefsFolder } from '../../git/git.js';
import { deleteRefs, getPinRefsFolder, getSavedRefsFolder, moveBranch, saveCommit } from '../../git/refs.js';
import type { Supervisor } from '../../process/supervisor.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import { clientOf, listPlaces, RUNS_FOLDER, RunFolder, readPlaceOwner, removePlace } from '../../run/index.js';
import { isFinished, type QueueJob } from '../job.js';
import { openCheckout } from '../job-refs.js';
import type { JobStore } from '../store.js';
import { getClonePath } from './clone.js';
import { runIfUnused } from './clone-lock.js';
import { findLocalWorktrees } from './local-worktrees.js';
import { JobRepository } from './repository.js';
import { readSyncedRefs } from './saved-run-format.js';

/** The pause after a gc is its duration times this factor, so that a large clone is not repacked after every job. */
const GC_PAUSE_FACTOR = 10;
/** A clone that has been in constant use for this long gets a gc anyway, which spares the objects of the last day. */
const BUSY_GC_MS = 3_600_000;
/** These files in the runs' folder gain a line with each run, and no later job reads them. */
const RUN_INDEXES = ['.scratchpads.json', '.done-tasks.jsonl'];

const listRunIds = ({ run, earlierRuns = [] }: QueueJob) => [...earlierRuns, ...(run ? [run] : [])];

export class CloneCleaner {
  /** The done jobs that have been cleaned up. A done job of a shared queue never runs again. */
  readonly #cleanedJobIds = new Set<number>();
  /** The runs whose worktrees stay, because their files could not be saved. */
  readonly #keptRuns = new Set<string>();
  /** The clones that hold unreachable objects, with the folders in which their jobs ran. */
  readonly #garbage = new Map<string, { since: number; homes: Set<string> }>();
  #nextGcAt = 0;

  constructor(
    private readonly store: JobStore,
    private readonly supervisor: Supervisor,
    private readonly print: (text: string) => void,
  ) {}

  async removeFinishedJobs(): Promise<void> {
    const jobs = await this.store.list();
    await this.#removeWorktrees(jobs);
    const notDone = jobs.filter(({ state }) => state !== 'done');
    for (const job of jobs.filter(({ id, state }) => state === 'done' && !this.#cleanedJobIds.has(id))) {
      // A job that waits for this one uses the local branch if the remote's is deleted, and a revision works on it.
      if (notDone.some(({ after, branch }) => after.includes(job.id) || branch === job.branch)) continue;
      await this.#removeJob(job).catch((error) =>
        this.print(`Job ${job.id} could not be cleaned up. ${explainError(error)}`),
      );
    }
  }

  /** `isLastChance` means that the worker is about to exit, so the pause after the previous gc is skipped. */
  async collectGarbage(isLastChance: boolean): Promise<void> {
    for (const [clone, garbage] of this.#garbage) {
      if (!isLastChance && Date.now() < this.#nextGcAt) return;
      const wasUnused = await runIfUnused(clone, async () => {
        for (const home of garbage.homes)
          for (const name of RUN_INDEXES) rmSync(join(home, RUNS_FOLDER, name), { force: true });
        await this.#runGc(clone, 'now');
      });
      if (wasUnused) this.#garbage.delete(clone);
      else if (Date.now() - garbage.since > BUSY_GC_MS) {
        garbage.since = Date.now();
        await this.#runGc(clone, '1.day.ago');
      }
    }
  }

  async #runGc(clone: string, pruneBefore: string): Promise<void> {
    const startedAt = Date.now();
    try {
      await (await openCheckout(clone))?.run(['gc', '--quiet', `--prune=${pruneBefore}`]);
    } catch (error) {
      this.print(`${clone} could not be compacted. ${explainError(error)}`);
    }
    this.#nextGcAt = Date.now() + (Date.now() - startedAt) * GC_PAUSE_FACTOR;
  }

  /** A crash leaves worktrees behind when another machine finishes the job. Their files are saved first. */
  async #removeWorktrees(jobs: QueueJob[]): Promise<void> {
    for (const worktrees of listPlaces(process.env)) {
      const run = basename(worktrees.root);
      const job = jobs.find((job) => listRunIds(job).includes(run));
      if (!job || !isFinished(job) || this.#keptRuns.has(run)) continue;
      const { home = '' } = readPlaceOwner(worktrees) ?? {};
      const belongsToWorkerClone = home.includes(basename(getClonePath(job.repository, 'clones')));
      if (!belongsToWorkerClone) continue;
      if (clientOf(new RunFolder(home, run)).isLive()) continue;
      const { saved, reasonKept } = await removePlace(worktrees).catch((error) => ({
        saved: [],
        reasonKept: explainError(error),
      }));
      if (saved.length > 0)
        this.print(`Job ${job.id} left files in a worktree. They are in ${saved.join(', ')} of ${home}.`);
      if (!reasonKept) continue;
      this.#keptRuns.add(run);
      this.print(`Job ${job.id}: ${reasonKept}`);
    }
  }

  async #removeJob(job: QueueJob): Promise<void> {
    const clone = getClonePath(job.repository, 'clones');
    const home = join(clone, job.repository.prefix);
    const folders = listRunIds(job).map((run) => new RunFolder(home, run));
    if (folders.some(({ path }) => existsSync(path))) {
      const isInUse = (folder: RunFolder) => clientOf(folder).isLive() || existsSync(findLocalWorktrees(folder).root);
      if (folders.some(isInUse)) return;
      const repository = await JobRepository.open(this.supervisor, job, clone);
      try {
        if (!(await removeRefs(repository, job, folders))) return;
      } finally {
        await repository.close();
      }
      // The folders go last, so that a worker which is killed before this does the rest again.
      for (const { path } of folders) rmSync(path, { recursive: true, force: true });
      const garbage = this.#garbage.get(clone) ?? { since: Date.now(), homes: new Set<string>() };
      garbage.homes.add(home);
      this.#garbage.set(clone, garbage);
    }
    this.#cleanedJobIds.add(job.id);
  }
}

/** Deletes a done job's refs, except those of work that was never pushed. Returns false if its branch is in use. */
async function removeRefs(repository: JobRepository, job: QueueJob, folders: RunFolder[]): Promise<boolean> {
  const { git } = repository;
  const { run = '', branch = '', tip: pushedTip } = job;
  const ref = `refs/heads/${branch}`;
  if (await repository.isCheckedOut(branch)) return false;
  const tip = await git.resolve(ref);
  // Work that this machine saved to the queue needs no backup: the machine that finished the run continued from it.
  const synced = readSyncedRefs(new RunFolder(git.cwd, run));
  if (tip && tip !== pushedTip) {
    // The left-over ref holds the files that the run had not committed when it stopped.
    const leftOver = await git.resolve(getLeftOverRef(run));
    if (leftOver && synced.get(getLeftOverRef(run)) === leftOver) await deleteRefs(git, [getLeftOverRef(run)]);
    const isPushed = pushedTip !== undefined && (await repository.findMergeBase(tip, pushedTip)) === tip;
    if (!isPushed && synced.get(ref) !== tip) await saveCommit(git, getSavedRefsFolder(run), 'branch', async () => tip);
  }
  if (tip && !(await moveBranch(git, { ref, from: tip, to: undefined, reason: 'hats: the job is done' }))) return false;
  for (const { id } of folders)
    for (const refs of [getRunRefsFolder(id), getPinRefsFolder(id)]) await deleteRefs(git, await git.listRefs(refs));
  await deleteRefs(git, [`refs/remotes/origin/${branch}`]);
  return true;
}
