// Prepares what a job's run needs on this machine, and says how to start or resume it.
import { existsSync, rmSync } from 'node:fs';
import { writeFile } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { paragraphs } from '../../base/text.js';
import { checkOutFiles } from '../../git/worktrees/linked.js';
import {
  checkoutOf,
  findRun,
  makeRunsFolder,
  placeOf,
  RunFolder,
  withWebhook,
  withWorkspace,
} from '../../run/index.js';
import type { StartedJob } from '../job.js';
import type { Spec } from '../spec.js';
import type { JobOrder } from './job-process.js';
import { type Continuation, continueLostRun, hasLostRun } from './lost-run.js';
import { clearPlace } from './places.js';
import { isWholeRun, unpackFolder, unpackGit } from './saved-run.js';
import type { Turn } from './turn.js';

const EARLIER_WORK =
  '### This run continues an earlier one\nAn earlier run has worked on the task, and its work is in the files. Keep it, and finish the task.';

/** The job that is returned has a new run if its last one was lost. */
export async function prepareOrder(turn: Turn, job: StartedJob): Promise<{ job: StartedJob; order: JobOrder }> {
  const { store, repository } = turn;
  const spec: Spec = JSON.parse(await store.getSpec(job.spec));
  if (spec.base) await repository.ensure(spec.base);
  const folder = new RunFolder(repository.git.cwd, job.run);
  const canResume = store.savedRuns ? await restoreSavedRun(turn, job, folder) : existsSync(folder.journal);
  if (canResume) {
    writePresetFiles(folder, spec);
    return { job, order: { resume: { cwd: folder.home, id: folder.id, ...job.limits } } };
  }
  if (!(await hasLostRun(job, repository.git)))
    return orderNewRun(turn, await createBranch(turn, job, spec, folder), spec);
  const continuation = await continueLostRun(turn, job, folder, spec, await findOriginalStart(turn, job, spec));
  return orderNewRun(turn, continuation.job, spec, continuation);
}

/** Replaces this machine's copy of the run, which may be outdated, with the saved one. Returns false if there is none. */
async function restoreSavedRun({ store, repository }: Turn, job: StartedJob, folder: RunFolder): Promise<boolean> {
  const { git } = repository;
  const saved = await store.savedRuns?.load(job);
  for (const run of job.earlierRuns ?? []) await clearPlace(new RunFolder(folder.home, run), git);
  if (!saved || !isWholeRun(saved)) return false;
  await clearPlace(folder, git);
  rmSync(folder.file('inbox'), { recursive: true, force: true });
  unpackFolder(saved, folder);
  await restoreUncommittedFiles(folder, await unpackGit(saved, git, folder, job.branch));
  return true;
}

async function restoreUncommittedFiles(folder: RunFolder, files: string | undefined): Promise<void> {
  const { state } = findRun(folder.home, folder.id).read();
  if (!files || state.ended?.outcome === 'complete' || existsSync(placeOf(folder, state, process.env).own)) return;
  await withWorkspace(
    folder,
    state,
    () => {},
    (workspace) => checkOutFiles(checkoutOf(workspace).git, files),
  );
}

function writePresetFiles(folder: RunFolder, { files }: Spec): void {
  makeRunsFolder(folder.home);
  for (const { name, base64, mode } of files)
    if (isInside(folder.path, folder.file(name))) writeFile(folder.file(name), Buffer.from(base64, 'base64'), mode);
}

/** Creates the branch of a job that has yet to run a step, and records the commit that it starts from. */
async function createBranch(turn: Turn, job: StartedJob, spec: Spec, folder: RunFolder): Promise<StartedJob> {
  const { lease, repository } = turn;
  await clearPlace(folder, repository.git);
  // On a shared queue, a crash before the first save leaves a journal of no steps.
  rmSync(folder.journal, { force: true });
  const ref = `refs/heads/${job.branch}`;
  if (!job.revises && (await repository.git.resolve(ref))) return job;
  const start = await findStart(turn, job, spec);
  await lease.update((now) => ({ ...now, start }));
  // A fetch only creates or fast-forwards the branch, by compare-and-swap, and refuses one that is checked out.
  await repository.git.run(['fetch', '--quiet', '--no-write-fetch-head', '.', `${start}:${ref}`]);
  return { ...job, start };
}

async function findStart({ store, repository }: Turn, job: StartedJob, { pullRequest }: Spec): Promise<string> {
  if (job.revises) return repository.tipOf(job.branch, pullRequest?.remote);
  const parents = await Promise.all(job.after.map((id) => store.get(id)));
  const [first, ...others] = parents.flatMap((parent) => parent ?? []);
  return first ? repository.merged([first, ...others]) : job.commit;
}

/** Finds the commit on which the job's first run began, also where that was not recorded or is not on this machine. */
async function findOriginalStart(turn: Turn, job: StartedJob, spec: Spec): Promise<string> {
  const { repository } = turn;
  const recorded = job.start && (await repository.ensure(job.start).catch(() => undefined));
  if (recorded) return recorded;
  const start = await findStart(turn, job, spec);
  return (await repository.findMergeBase(start, `refs/heads/${job.branch}`)) ?? start;
}

async function orderNewRun({ store, repository }: Turn, job: StartedJob, spec: Spec, continuation?: Continuation) {
  const folder = new RunFolder(repository.git.cwd, job.run);
  writePresetFiles(folder, spec);
  const { preset, overrides, task, base, files: _, ...settled } = spec;
  const { worktree } = preset.core;
  const setup = worktree.setup ?? (store.savedRuns && (await repository.setupFor(`refs/heads/${job.branch}`)));
  const withSetup = { ...withWebhook(preset, folder.home), core: { ...preset.core, worktree: { ...worktree, setup } } };
  // Like a revision, a continuation is reported and published from the commit on which the work began.
  const continued = continuation?.hasEarlierWork && {
    quoted: paragraphs(spec.quoted, EARLIER_WORK),
    revises: spec.revises ?? {
      run: job.earlierRuns?.at(-1) ?? '',
      commit: job.start,
      baseTree: job.start,
      feedback: [],
    },
  };
  const order: JobOrder = {
    run: { ...overrides, ...job.limits, cwd: folder.home, preset: withSetup, task, base, commit: true },
    settled: { ...settled, ...continued, run: folder.id, job: job.id, branch: job.branch },
    warning: continuation && `Job ${job.id}: ${continuation.message}`,
  };
  return { job, order };
}
