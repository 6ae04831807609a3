// What a job runs. It is checked and fixed when the job is added, and holds no environment.
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { allFilesUnder } from '../base/walk.js';
import { readHead } from '../checks/watch/watch-repository.js';
import { Git } from '../git/git.js';
import { pushRemoteOf } from '../git/remote.js';
import { userGit } from '../git/user-git.js';
import { backendIdsOf } from '../preset/agents.js';
import { applyOverrides, type Overrides } from '../preset/overrides.js';
import { subscriberOf } from '../preset/routing.js';
import { COORDINATOR } from '../preset/topics.js';
import type { Preset } from '../preset/types.js';
import { withSupervisor } from '../process/capture.js';
import { titleOf } from '../publish/commit-message.js';
import type { RunOptions, Settled } from '../run/index.js';
import { keepOwnFiles, machineOf, prepareRun, withoutSecrets } from '../run/index.js';
import type { Job } from './job.js';
import { checkRange, QUEUE_LIMITS } from './limits.js';
import { listSharedQueueWarnings } from './shared-warnings.js';

export interface Spec extends Pick<Settled, 'title' | 'quoted' | 'verify' | 'plan' | 'pullRequest' | 'revises'> {
  preset: Preset;
  overrides: Overrides;
  task: string;
  base?: string;
  /** The files that the preset brings, by their names in a run's copy. */
  files: { name: string; base64: string; mode: number }[];
}

export type Prepared = Pick<Job, 'title' | 'repository' | 'commit' | 'backends'> & { spec: Spec };
type Warn = (text: string) => void;

/** Throws whatever would keep the run from starting. With `shared`, it will run on another machine. */
export async function prepareJob(options: RunOptions, shared: boolean, warn: Warn): Promise<Prepared> {
  if (options.format !== undefined)
    throw new HatsError('A job prints no result, so --format would do nothing. Read it with `hats report ID`.');
  const machine = machineOf(options);
  const git = await Git.open(machine.cwd, machine.env);
  const { commit, branch } = git ? await readHead(git) : {};
  if (!git || !commit)
    throw new HatsError('A job needs a git repository that has a commit. Go to one, and add it there.');

  const prepared = await prepareRun({ ...options, worktree: true, commit: true }, { elsewhere: shared });
  const { preset, overrides, task, title, quoted, verify, plan, pullRequest: request } = prepared.setup;
  for (const warning of prepared.warnings) warn(warning);
  const base = options.base && (await git.resolve(`${options.base}^{commit}`));
  if (options.base && !base)
    throw new HatsError(`--base: git knows no "${options.base}". Check its spelling, or fetch it.`);
  if (await git.line(['status', '--porcelain', '--untracked-files=no', '--ignore-submodules=dirty']))
    warn('The job starts from the last commit, without your uncommitted changes.');

  if (shared) {
    if (base) await pushedTo(git, base, branch);
    for (const warning of await listSharedQueueWarnings(git, prepared.setup)) warn(warning);
  }

  const pullRequest = request && { ...request, ...(shared && { remote: 'origin' }) };
  const first = subscriberOf(preset, preset.loop.startingEvent)?.key ?? COORDINATOR;
  return {
    title: titleOf(title ?? task),
    repository: { address: shared ? await pushedTo(git, commit, branch) : git.top, prefix: git.prefix, branch },
    commit,
    backends: backendIdsOf(applyOverrides(prepared.written, overrides), first),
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
      files: filesOf(preset, machine.cwd, warn),
    },
  };
}

/** The URL of the remote that has the commit, without a login. */
async function pushedTo(git: Git, commit: string, branch = 'HEAD'): Promise<string> {
  const remote = await pushRemoteOf(git, branch);
  if (!remote)
    throw new HatsError(
      'Workers clone the repository, and it has no remote. Add one with `git remote add origin URL`, and push.',
    );
  const { name, url } = remote;
  const isPushed =
    (await git.line(['for-each-ref', '--count=1', '--contains', commit, `refs/remotes/${name}`])) ||
    (
      await withSupervisor(process.env, (supervisor) => userGit(supervisor, git, ['ls-remote', '--', name]))
    ).stdout.includes(commit);
  if (!isPushed)
    throw new HatsError(
      `The commit ${commit.slice(0, 7)} is not on ${name}, so no worker could get it. Push it first.`,
    );
  return url.startsWith('.') ? resolve(git.top, url) : url.replace(/(?<=^https?:\/\/)[^/@]*@/, '');
}

function filesOf(preset: Preset, home: string, warn: Warn): Spec['files'] {
  const temp = mkdtempSync(join(tmpdir(), 'hats-'));
  try {
    keepOwnFiles({ home, file: (name) => join(temp, name) }, preset, warn);
    const names = ifPresent(() => allFilesUnder(temp)) ?? [];
    const bytes = names.reduce((sum, name) => sum + statSync(join(temp, name)).size, 0);
    checkRange('The files that a job’s preset brings', bytes, [0, QUEUE_LIMITS.presetFileBytes], '20 MB at most');
    return names.map((name) => ({
      name,
      base64: readFileSync(join(temp, name), 'base64'),
      mode: statSync(join(temp, name)).mode & 0o777,
    }));
  } finally {
    rmSync(temp, { recursive: true, force: true });
  }
}
