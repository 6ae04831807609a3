// A job's spec says what the job runs: its preset, task and flags. It is validated and recorded when the job is added,
// never changes afterwards, and contains no environment variables.
import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { withTempFolder } from '../base/temp-folder.js';
import { listAllFiles } from '../base/walk.js';
import { readHead } from '../checks/watch/watch-repository.js';
import { Git } from '../git/git.js';
import { findPushRemote } from '../git/remote.js';
import { runUserGit } from '../git/user-git.js';
import { listBackendIds } from '../preset/agents.js';
import { applyOverrides, type Overrides } from '../preset/overrides.js';
import { findSubscriber } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import { withSupervisor } from '../process/capture.js';
import { extractTitle } from '../publish/commit-message.js';
import type { InheritedSetup, RunOptions } from '../run/index.js';
import { copyPresetFiles, prepareRun, resolveMachine, withoutSecrets } from '../run/index.js';
import type { QueueJob } from './job.js';
import { checkRange, QUEUE_LIMITS } from './limits.js';
import { listSharedQueueWarnings } from './shared-warnings.js';

export interface JobSpec
  extends Pick<InheritedSetup, 'title' | 'quoted' | 'verify' | 'plan' | 'pullRequest' | 'revises'> {
  preset: Preset;
  overrides: Overrides;
  task: string;
  /** The commit that `--base` named when the job was added. */
  base?: string;
  /** The files that the preset refers to, such as scripts. Each name is relative to the run's folder. */
  files: { name: string; base64: string; mode: number }[];
}

export type PreparedJob = Pick<QueueJob, 'title' | 'repository' | 'commit' | 'backends'> & { spec: JobSpec };
type Warn = (text: string) => void;

/** The `user:password@` of an HTTP URL. An SSH URL keeps its user name, which is needed to log in. */
const HTTP_CREDENTIALS = /(?<=^https?:\/\/)[^/@]*@/;

/** Throws any error that would keep the run from starting. `isShared` means that it will run on another machine. */
export async function prepareJob(options: RunOptions, isShared: boolean, warn: Warn): Promise<PreparedJob> {
  if (options.format !== undefined)
    throw new HatsError('A job prints no result, so --format would do nothing. Read it with `hats report ID`.');
  const machine = resolveMachine(options);
  const git = await Git.open(machine.cwd, machine.env);
  const { commit, branch } = git ? await readHead(git) : {};
  if (!git || !commit)
    throw new HatsError('A job needs a git repository that has a commit. Go to one, and add it there.');

  const prepared = await prepareRun({ ...options, worktree: true, commit: true }, { elsewhere: isShared });
  const { preset, overrides, task, title, quoted, verify, plan } = prepared.setup;
  for (const warning of prepared.warnings) warn(warning);
  const base = options.base && (await git.resolve(`${options.base}^{commit}`));
  if (options.base && !base)
    throw new HatsError(`--base: git knows no "${options.base}". Check its spelling, or fetch it.`);
  if (await git.runTrimmed(['status', '--porcelain', '--untracked-files=no', '--ignore-submodules=dirty']))
    warn('The job starts from the last commit, without your uncommitted changes.');

  let address = git.root;
  let { pullRequest } = prepared.setup;
  if (isShared) {
    if (base) await requirePushed(git, base, branch);
    for (const warning of await listSharedQueueWarnings(git, prepared.setup)) warn(warning);
    address = await requirePushed(git, commit, branch);
    // A worker's clone has only this remote, whatever the user's checkout calls it.
    if (pullRequest) pullRequest = { ...pullRequest, remote: 'origin' };
  }

  const firstHat = findSubscriber(preset, preset.loop.startingEvent)?.key ?? COORDINATOR;
  return {
    title: extractTitle(title ?? task),
    repository: { address, prefix: git.prefix, branch },
    commit,
    backends: listBackendIds(applyOverrides(prepared.written, overrides), firstHat),
    spec: {
      preset: withoutSecrets(prepared.written),
      overrides,
      task,
      title,
      quoted,
      verify,
      base,
      plan,
      pullRequest,
      files: await readPresetFiles(preset, machine.cwd, warn),
    },
  };
}

/** Throws unless the branch's remote has the commit. Returns that remote's URL, without credentials. */
async function requirePushed(git: Git, commit: string, branch = 'HEAD'): Promise<string> {
  const remote = await findPushRemote(git, branch);
  if (!remote)
    throw new HatsError(
      'Workers clone the repository, and it has no remote. Add one with `git remote add origin URL`, and push.',
    );
  const { name, url } = remote;
  if (!(await isOnRemote(git, commit, name)))
    throw new HatsError(
      `The commit ${commit.slice(0, 7)} is not on ${name}, so no worker could get it. Push it first.`,
    );
  const isRelativePath = url.startsWith('.');
  return isRelativePath ? resolve(git.root, url) : url.replace(HTTP_CREDENTIALS, '');
}

/** Asks the remote itself only if no remote-tracking branch contains the commit. */
async function isOnRemote(git: Git, commit: string, remote: string): Promise<boolean> {
  if (await git.runTrimmed(['for-each-ref', '--count=1', '--contains', commit, `refs/remotes/${remote}`])) return true;
  const { stdout } = await withSupervisor(process.env, (supervisor) =>
    runUserGit(supervisor, git, ['ls-remote', '--', remote]),
  );
  return stdout.includes(commit);
}

function readPresetFiles(preset: Preset, home: string, warn: Warn): Promise<JobSpec['files']> {
  return withTempFolder((folder) => {
    copyPresetFiles({ home, file: (name) => join(folder, name) }, preset, warn);
    const names = ifPresent(() => listAllFiles(folder)) ?? [];
    const bytes = names.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
    checkRange('The files that a job’s preset brings', bytes, [0, QUEUE_LIMITS.presetFileBytes], '20 MB at most');
    return names.map((name) => ({
      name,
      base64: readFileSync(join(folder, name), 'base64'),
      mode: statSync(join(folder, name)).mode & 0o777,
    }));
  });
}
