// Makes ready what a job's run needs on this machine, and says how to start or resume it.
import { existsSync, rmSync } from 'node:fs';
import { writeFile } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { findRun } from '../../run/client/find.js';
import { withWorkspace } from '../../run/client/inspect.js';
import { makeRunsFolder, type RunFolder } from '../../run/folder.js';
import { removePlace } from '../../run/lifecycle/clean.js';
import { withWebhook } from '../../run/lifecycle/resume.js';
import { checkoutOf } from '../../run/work/context.js';
import { newPlace, placeOf } from '../../run/worktrees/place.js';
import { checkOutFiles } from '../../workspace/worktrees/linked.js';
import type { Job } from '../job.js';
import type { Spec } from '../spec.js';
import type { JobStore } from '../store.js';
import type { JobOrder } from './job-process.js';
import type { JobRepository } from './repository.js';
import { unpackFolder, unpackGit } from './saved-run.js';

export type StartedJob = Job & Required<Pick<Job, 'run' | 'branch' | 'commit'>>;

const localPlace = (folder: RunFolder) => placeOf(folder, { worktrees: newPlace(folder.id, process.env) }, process.env);

export async function orderFor(
  store: JobStore,
  job: StartedJob,
  repository: JobRepository,
  folder: RunFolder,
): Promise<JobOrder> {
  const { git } = repository;
  const spec: Spec = JSON.parse(await store.getSpec(job.spec));
  const saved = await store.savedRuns?.load(job);
  let files: string | undefined;
  if (saved) {
    // What this machine has of the run may be older than what another has saved since.
    await removePlace(localPlace(folder), git);
    for (const path of [folder.journal, folder.file('inbox')]) rmSync(path, { recursive: true, force: true });
    unpackFolder(saved, folder);
    files = await unpackGit(saved, git, folder, job.branch);
  }
  makeRunsFolder(folder.home);
  for (const { name, base64, mode } of spec.files)
    if (isInside(folder.path, folder.file(name))) writeFile(folder.file(name), Buffer.from(base64, 'base64'), mode);

  if (existsSync(folder.journal)) {
    await bringBackFiles(folder, files);
    return { resume: { cwd: folder.home, id: folder.id, ...job.limits } };
  }

  const start = await startOf(store, job, spec, repository);
  await removePlace(localPlace(folder), git);
  // A branch that is there has work on it, so it may only move forward.
  const ref = `refs/heads/${job.branch}`;
  if (job.revises || !(await git.resolve(ref)))
    await git.run(['fetch', '--quiet', '--no-write-fetch-head', '.', `${start}:${ref}`]);
  const { preset, overrides, task, base, files: _, ...settled } = spec;
  const { worktree } = preset.core;
  const setup = worktree.setup ?? (saved && (await repository.setupFor(start)));
  const withSetup = { ...withWebhook(preset, folder.home), core: { ...preset.core, worktree: { ...worktree, setup } } };
  return {
    run: { ...overrides, ...job.limits, cwd: folder.home, preset: withSetup, task, base, commit: true },
    settled: { ...settled, run: folder.id, job: job.id, branch: job.branch },
  };
}

async function startOf(
  store: JobStore,
  job: StartedJob,
  { pullRequest }: Spec,
  repository: JobRepository,
): Promise<string> {
  if (job.revises) return repository.tipOf(job.branch, pullRequest?.remote);
  const [first, ...others] = (await Promise.all(job.after.map((id) => store.get(id)))).flatMap(
    (parent) => parent ?? [],
  );
  return first ? repository.merged([first, ...others]) : job.commit;
}

/** The uncommitted files of a run that comes from another machine are in git. */
async function bringBackFiles(folder: RunFolder, files: string | undefined): Promise<void> {
  const { state } = findRun(folder.home, folder.id).read();
  if (!files || state.ended?.outcome === 'complete' || existsSync(placeOf(folder, state, process.env).own)) return;
  await withWorkspace(
    folder,
    state,
    () => {},
    (workspace) => checkOutFiles(checkoutOf(workspace).git, files),
  );
}
