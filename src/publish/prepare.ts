// What --commit, --pr and --issue find out before there is a run.
import type { Machine } from '../agents/setup/installed.js';
import { HatsError } from '../base/errors.js';
import { count, paragraphs } from '../base/text.js';
import { readHead } from '../checks/watch/watch-repository.js';
import type { PullRequest } from '../engine/publishing.js';
import { Git } from '../git/git.js';
import { ignoresWorkingDirectory } from '../git/ignored.js';
import { placeIn, pushRemoteOf } from '../git/remote.js';
import { checkCanCommit, unfinishedIn, userGit } from '../git/user-git.js';
import { withSupervisor } from '../process/capture.js';
import type { Supervisor } from '../process/supervisor.js';
import { caller } from './forge/forge.js';
import { github } from './forge/github.js';
import { FORGES, forgeAt } from './forge/index.js';
import { readIssue } from './forge/issue.js';

type Warn = (text: string) => void;

export interface Wanted {
  /** The run's own branch, if it is to have one. */
  branch?: string;
  /** `true` asks for a new request. */
  pullRequest?: PullRequest | boolean;
}

/** Throws unless the run will be able to commit, push and open its request. */
export function checkPublishing({ cwd, env }: Machine, wanted: Wanted, warn: Warn): Promise<PullRequest | undefined> {
  return withSupervisor(env, async (supervisor) => {
    const git = await Git.open(cwd, env);
    if (!git || (await ignoresWorkingDirectory(git)))
      throw new HatsError('--commit and --pr need a git repository. Run `git init`, or leave them out.');
    const { branch = '', pullRequest } = wanted;
    const unfinished = !branch && unfinishedIn(git);
    if (unfinished) throw new HatsError(`A ${unfinished} is under way here. Finish it, or use --worktree.`);
    const { branch: base } = await readHead(git);
    const request = pullRequest === true ? await newRequest(supervisor, git, base, warn) : pullRequest || undefined;
    if (!branch && !base)
      warn('HEAD is detached, so the commits will be on no branch. Make one with `git switch -c NAME`.');
    await checkCanCommit(supervisor, git);
    if (request)
      await FORGES[request.forge].find(caller(FORGES[request.forge], supervisor, cwd, request.repository), branch);
    return request;
  });
}

async function newRequest(
  supervisor: Supervisor,
  git: Git,
  base: string | undefined,
  warn: Warn,
): Promise<PullRequest> {
  if (!base)
    throw new HatsError('--pr opens a request against the present branch, and HEAD is detached. Switch to a branch.');
  const remote = await pushRemoteOf(git, base);
  if (!remote) throw new HatsError('--pr needs a remote to push to. Add one with `git remote add origin URL`.');
  const { name, url, only } = remote;

  const listed = await userGit(supervisor, git, ['ls-remote', '--', name, `refs/heads/${base}`]);
  if (listed.code === 0 && !listed.stdout.trim())
    throw new HatsError(`The remote ${name} has no branch ${base} to open a request against. Push it first.`);
  // It goes as far as the remote's own check of who may write.
  const trial =
    listed.code === 0
      ? await userGit(supervisor, git, ['push', '--dry-run', '--no-verify', '--', name, 'HEAD:refs/heads/hats/trial'])
      : listed;
  if (trial.code !== 0) throw new HatsError(`git cannot push to the remote ${name}. Fix what it says:\n${trial.said}`);
  const [theirs = ''] = listed.stdout.split('\t');
  const ahead = Number(await git.line(['rev-list', '--count', `${theirs}..HEAD`], { allow: [128] }));
  if (ahead > 0)
    warn(`${base} has ${count(ahead, 'commit')} that ${name} lacks, which the pull request will hold too.`);

  const place = placeIn(url);
  const repository = place && !only ? `${place.host}/${place.path}` : undefined;
  return { forge: forgeAt(place?.host ?? '', supervisor.env), remote: name, repository, base };
}

/** An issue as a task. `words` are the user's own, to go with it. */
export async function issueTask({ cwd, env }: Machine, typed: string, words: string | undefined, warn: Warn) {
  const { reference, title, text, open, ignored } = await withSupervisor(env, (supervisor) =>
    readIssue(caller(github, supervisor, cwd), typed),
  );
  if (!open) warn(`Issue ${reference} is closed.`);
  if (ignored > 0)
    warn(
      `Left out of issue ${reference}: ${count(ignored, 'comment')} by others than the repository's owners, members and collaborators.`,
    );
  return {
    task: paragraphs(`Resolve issue ${reference}, which follows.`, words),
    title,
    quoted: text,
    closes: reference,
  };
}
