// Prepares what a job's run needs on this machine, and decides whether to resume the run, start it, or replace it
// because its journal was lost.
import { existsSync, rmSync } from 'node:fs';
import { writeFile } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { joinParagraphs } from '../../base/text.js';
import { detectSetupCommand } from '../../git/lock-files.js';
import { requireCheckout } from '../../git/require-checkout.js';
import { checkOutFiles } from '../../git/worktrees/linked.js';
import {
  clientOf,
  findWorktreePlace,
  makeRunsFolder,
  RunFolder,
  restoreWebhook,
  withWorkspace,
} from '../../run/index.js';
import type { StartedJob } from '../job.js';
import type { JobSpec } from '../spec.js';
import type { JobLaunch } from './job-process.js';
import { removeLocalWorktrees } from './local-worktrees.js';
import { type Continuation, continueLostRun, hasLostRun } from './lost-run.js';
import { isCompleteSavedRun } from './saved-run-format.js';
import type { TurnContext } from './turn-context.js';
import { unpackFolder, unpackGit } from './unpack-run.js';

const EARLIER_WORK_PROMPT =
  '### This run continues an earlier one\nAn earlier run has worked on the task, and its work is in the files. Keep it, and finish the task.';

/** The job that is returned has a new run if its last one was lost. */
export async function prepareLaunch(
  context: TurnContext,
  job: StartedJob,
): Promise<{ job: StartedJob; launch: JobLaunch }> {
  const { store, repository } = context;
  const spec: JobSpec = JSON.parse(await store.getSpec(job.spec));
  if (spec.base) await repository.ensureCommit(spec.base);
  const folder = new RunFolder(repository.git.cwd, job.run);
  const canResume = store.savedRuns ? await restoreSavedRun(context, job, folder) : existsSync(folder.journal);
  if (canResume) {
    writePresetFiles(folder, spec);
    return { job, launch: { resume: { cwd: folder.home, id: folder.id, ...job.limits } } };
  }
  if (!(await hasLostRun(job, repository.git)))
    return prepareNewRun(context, await createBranch(context, job, spec, folder), spec);
  const continuation = await continueLostRun(context, job, folder, spec, await findOriginalStart(context, job, spec));
  return prepareNewRun(context, continuation.job, spec, continuation);
}

/** Replaces this machine's possibly outdated copy of the run with the saved one. Returns false if there is none. */
async function restoreSavedRun(
  { store, repository }: TurnContext,
  job: StartedJob,
  folder: RunFolder,
): Promise<boolean> {
  const { git } = repository;
  const saved = await store.savedRuns?.load(job);
  for (const run of job.earlierRuns ?? []) await removeLocalWorktrees(new RunFolder(folder.home, run), git);
  if (!saved || !isCompleteSavedRun(saved)) return false;
  await removeLocalWorktrees(folder, git);
  // The job keeps each message until a saved journal has it, so messages left in the inbox would be delivered twice.
  rmSync(folder.file('inbox'), { recursive: true, force: true });
  unpackFolder(saved, folder);
  await restoreUncommittedFiles(folder, await unpackGit(saved, git, folder, job.branch));
  return true;
}

/** Creates the run's worktree with the files that it had when it was saved. */
async function restoreUncommittedFiles(folder: RunFolder, worktreeTree: string | undefined): Promise<void> {
  const { state } = clientOf(folder).read();
  if (
    !worktreeTree ||
    state.ended?.outcome === 'complete' ||
    existsSync(findWorktreePlace(folder, state, process.env).runWorktree)
  )
    return;
  await withWorkspace(
    folder,
    state,
    () => {},
    (workspace) => checkOutFiles(requireCheckout(workspace).git, worktreeTree),
  );
}

function writePresetFiles(folder: RunFolder, { files }: JobSpec): void {
  makeRunsFolder(folder.home);
  for (const { name, base64, mode } of files)
    if (isInside(folder.path, folder.file(name))) writeFile(folder.file(name), Buffer.from(base64, 'base64'), mode);
}

/** Creates the branch of a job that has yet to run a step, and records the commit that it starts from. */
async function createBranch(
  context: TurnContext,
  job: StartedJob,
  spec: JobSpec,
  folder: RunFolder,
): Promise<StartedJob> {
  const { lease, repository } = context;
  await removeLocalWorktrees(folder, repository.git);
  // On a shared queue, a crash before the first save leaves a journal of no steps.
  rmSync(folder.journal, { force: true });
  const ref = `refs/heads/${job.branch}`;
  if (!job.revises && (await repository.git.resolve(ref))) return job;
  const start = await findStart(context, job, spec);
  await lease.update((latest) => ({ ...latest, start }));
  // Fetching from this same repository is a safe way to set the branch: git only creates or fast-forwards it, does so
  // atomically, and refuses if it is checked out.
  await repository.git.run(['fetch', '--quiet', '--no-write-fetch-head', '.', `${start}:${ref}`]);
  return { ...job, start };
}

/** Returns the commit on which a new branch for the job begins. A revision continues on the existing branch. */
async function findStart(
  { store, repository }: TurnContext,
  job: StartedJob,
  { pullRequest }: JobSpec,
): Promise<string> {
  if (job.revises) return repository.fetchTip(job.branch, pullRequest?.remote);
  const parents = await Promise.all(job.after.map((id) => store.get(id)));
  const [first, ...others] = parents.flatMap((parent) => parent ?? []);
  return first ? repository.mergeBranches([first, ...others]) : job.commit;
}

/** Finds the commit on which the job's first run began, even if that was not recorded or is not on this machine. */
async function findOriginalStart(context: TurnContext, job: StartedJob, spec: JobSpec): Promise<string> {
  const { repository } = context;
  const recorded = job.start && (await repository.ensureCommit(job.start).catch(() => undefined));
  if (recorded) return recorded;
  const start = await findStart(context, job, spec);
  return (await repository.findMergeBase(start, `refs/heads/${job.branch}`)) ?? start;
}

async function prepareNewRun(
  { store, repository }: TurnContext,
  job: StartedJob,
  spec: JobSpec,
  continuation?: Continuation,
) {
  const folder = new RunFolder(repository.git.cwd, job.run);
  writePresetFiles(folder, spec);
  const { preset, overrides, task, base, files: _, ...inheritedSetup } = spec;
  const worktree = { ...preset.core.worktree };
  if (store.savedRuns) worktree.setup ??= await detectSetupCommand(repository.git, `refs/heads/${job.branch}`);
  const localPreset = { ...restoreWebhook(preset, folder.home), core: { ...preset.core, worktree } };
  const continued = continuation?.hasEarlierWork ? describeEarlierWork(job, spec) : {};
  const launch: JobLaunch = {
    run: { ...overrides, ...job.limits, cwd: folder.home, preset: localPreset, task, base, commit: true },
    settled: { ...inheritedSetup, ...continued, run: folder.id, job: job.id, branch: job.branch },
    lostRunNotice: continuation && `Job ${job.id}: ${continuation.message}`,
  };
  return { job, launch };
}

/** A run that continues a lost one is set up as a revision, so that its report and pull request cover all the work. */
function describeEarlierWork({ earlierRuns, start }: StartedJob, spec: JobSpec): Pick<JobSpec, 'quoted' | 'revises'> {
  return {
    quoted: joinParagraphs(spec.quoted, EARLIER_WORK_PROMPT),
    revises: spec.revises ?? { run: earlierRuns?.at(-1) ?? '', commit: start, baseTree: start, feedback: [] },
  };
}
