// The checks and look-ups that --commit, --pr and --issue make before a run starts, so that they fail before it costs anything.
import type { Machine } from '../agents/setup/installed.js';
import { HatsError } from '../base/errors.js';
import { formatCount, joinParagraphs } from '../base/text.js';
import type { PullRequest } from '../engine/publishing.js';
import { Git } from '../git/git.js';
import { isWorkingDirectoryIgnored } from '../git/ignored.js';
import { findPushRemote, parseRemoteUrl } from '../git/remote.js';
import { checkCanCommit, findUnfinishedOperation, runUserGit } from '../git/user-git.js';
import { withSupervisor } from '../process/capture.js';
import type { Supervisor } from '../process/supervisor.js';
import { createForgeCall } from './forge/forge.js';
import { github } from './forge/github.js';
import { detectForge, FORGES } from './forge/index.js';
import { readIssue } from './forge/issue.js';

type Warn = (text: string) => void;

interface PublishingOptions {
  /** The run's own branch, if it is to have one. */
  branch?: string;
  /** The pull request to update, or `true` for a new one. */
  pullRequest?: PullRequest | boolean;
}

/** Throws unless the run will be able to commit, push and open its pull request. Returns that request, if it has one. */
export function checkPublishing(
  { cwd, env }: Machine,
  options: PublishingOptions,
  warn: Warn,
): Promise<PullRequest | undefined> {
  return withSupervisor(env, async (supervisor) => {
    const git = await Git.open(cwd, env);
    if (!git || (await isWorkingDirectoryIgnored(git)))
      throw new HatsError('--commit and --pr need a git repository. Run `git init`, or leave them out.');
    const { branch = '', pullRequest } = options;
    // A run with a branch of its own commits in a worktree, where the user's merge or rebase does not matter.
    const operation = branch ? undefined : findUnfinishedOperation(git);
    if (operation) throw new HatsError(`A ${operation} is under way here. Finish it, or use --worktree.`);

    const currentBranch = await git.currentBranch();
    const request = pullRequest === true ? await planPullRequest(supervisor, git, currentBranch, warn) : pullRequest;
    if (!branch && !currentBranch)
      warn('HEAD is detached, so the commits will be on no branch. Make one with `git switch -c NAME`.');
    await checkCanCommit(supervisor, git);
    if (!request) return undefined;

    // The look-up throws if the user is not logged in to the forge.
    const forge = FORGES[request.forge];
    await forge.find(createForgeCall(forge, supervisor, cwd, request.repository), branch);
    return request;
  });
}

/** Works out where a new pull request against the branch `base` will go, and checks that the user can push there. */
async function planPullRequest(
  supervisor: Supervisor,
  git: Git,
  base: string | undefined,
  warn: Warn,
): Promise<PullRequest> {
  if (!base)
    throw new HatsError('--pr opens a request against the present branch, and HEAD is detached. Switch to a branch.');
  const remote = await findPushRemote(git, base);
  if (!remote) throw new HatsError('--pr needs a remote to push to. Add one with `git remote add origin URL`.');

  const remoteTip = await checkCanPush(supervisor, git, remote.name, base);
  // Git exits with 128 if the remote's commit has not been fetched. The count is then 0, and there is no warning.
  const unpushed = Number(
    await git.runTrimmed(['rev-list', '--count', `${remoteTip}..HEAD`], { allowedExitCodes: [128] }),
  );
  if (unpushed > 0)
    warn(
      `${base} has ${formatCount(unpushed, 'commit')} that ${remote.name} lacks, which the pull request will hold too.`,
    );

  const location = parseRemoteUrl(remote.url);
  // With only one remote, the forge's command finds the repository by itself.
  const repository = location && !remote.isOnlyRemote ? `${location.host}/${location.path}` : undefined;
  return { forge: detectForge(location?.host ?? '', supervisor.env), remote: remote.name, repository, base };
}

/** Throws unless the remote has the branch `base`, and accepts a push. Returns the remote's commit of that branch. */
async function checkCanPush(supervisor: Supervisor, git: Git, remote: string, base: string): Promise<string> {
  const runGit = async (args: string[]) => {
    const result = await runUserGit(supervisor, git, args);
    if (result.code === 0) return result.stdout;
    throw new HatsError(`git cannot push to the remote ${remote}. Fix what it says:\n${result.output}`);
  };
  const listing = await runGit(['ls-remote', '--', remote, `refs/heads/${base}`]);
  if (!listing.trim())
    throw new HatsError(`The remote ${remote} has no branch ${base} to open a request against. Push it first.`);
  // A dry run goes as far as the remote's own check of who may write.
  await runGit(['push', '--dry-run', '--no-verify', '--', remote, 'HEAD:refs/heads/hats/trial']);
  const [remoteTip = ''] = listing.split('\t');
  return remoteTip;
}

/** Turns a GitHub issue into a task. `extraPrompt` is the user's own text, which follows the instruction to resolve it. */
export async function createIssueTask(
  { cwd, env }: Machine,
  numberOrUrl: string,
  extraPrompt: string | undefined,
  warn: Warn,
) {
  const issue = await withSupervisor(env, (supervisor) =>
    readIssue(createForgeCall(github, supervisor, cwd), numberOrUrl),
  );
  const { reference } = issue;
  if (!issue.open) warn(`Issue ${reference} is closed.`);
  if (issue.ignoredComments > 0)
    warn(
      `Left out of issue ${reference}: ${formatCount(issue.ignoredComments, 'comment')} by others than the repository's owners, members and collaborators.`,
    );
  return {
    task: joinParagraphs(`Resolve issue ${reference}, which follows.`, extraPrompt),
    title: issue.title,
    quoted: issue.text,
    closes: reference,
  };
}
