// Plans a revision: a new run that continues from a finished one, on the same branch, to act on feedback.
import { existsSync } from 'node:fs';
import { HatsError } from '../../base/errors.js';
import type { PullRequest } from '../../engine/publishing.js';
import type { State } from '../../engine/state.js';
import { Git } from '../../git/git.js';
import { moveBranch } from '../../git/refs.js';
import { runUserGit } from '../../git/user-git.js';
import { withSupervisor } from '../../process/capture.js';
import type { Supervisor } from '../../process/supervisor.js';
import { extractTitle } from '../../publish/commit-message.js';
import { type Feedback, isPullRequestOpen, readPullRequestFeedback } from '../../publish/forge/feedback.js';
import { createForgeCall } from '../../publish/forge/forge.js';
import { github } from '../../publish/forge/github.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import { listRuns } from '../client/find.js';
import type { RunClient } from '../store/storage.js';
import { readReport } from '../views/read-report.js';
import { appendEarlierReport, formatRevisionFeedback } from '../views/report/revision.js';
import { findWorktreePlace } from '../workspace/place.js';
import { retireWorktree } from './clean.js';
import { restoreWebhook } from './resume.js';
import type { InheritedSetup, RunOptions } from './start.js';

type Warn = (text: string) => void;

/**
 * Returns the options and the inherited setup of the revision, or undefined if there is no feedback. The feedback is
 * `text`, or otherwise the failed checks and review comments of the run's pull request.
 */
export async function planRevision(
  run: RunClient,
  text: string | undefined,
  warn: Warn,
): Promise<{ options: RunOptions; revision: InheritedSetup } | undefined> {
  const { home } = run.folder;
  const { state } = run.read();
  const { branch, pullRequest, revises } = state;
  if (run.isLive()) throw new HatsError(`Run ${run.id} is still at work. Steer it with \`hats say\`.`);
  if (!state.ended) throw new HatsError(`Run ${run.id} crashed. Finish it with \`hats resume\` first.`);

  const feedback = await withSupervisor(process.env, async (supervisor) => {
    // Only feedback from a pull request has an id, by which a later revision knows that it was handled.
    const items = text?.trim() ? [{ id: '', text }] : await fetchNewFeedback(supervisor, run, state);
    if (items.length > 0 && branch) await prepareBranch(supervisor, run, branch, pullRequest, warn);
    return items;
  });
  if (feedback.length === 0) return undefined;
  const git = await Git.open(home, process.env);
  if (await git?.resolve(getLeftOverRef(run.id)))
    warn(
      branch
        ? `The revision starts without what is kept in ${getLeftOverRef(run.id)}.`
        : `Run ${run.id} left work in no commit. A revision commits no file that is uncommitted now, while \`hats resume\` would.`,
    );

  const quoted = appendEarlierReport(formatRevisionFeedback(state.quoted, feedback), await readReport(run));
  // A chain of revisions keeps the starting point of its first run.
  const start = revises ?? { commit: state.head?.commit, baseTree: state.baseTree };
  return {
    options: {
      ...state.overrides,
      cwd: home,
      preset: restoreWebhook(state.preset, home),
      task: state.task,
      base: state.base?.ref,
    },
    revision: {
      title: state.title ?? extractTitle(state.task),
      quoted,
      branch,
      pullRequest,
      verify: state.verify,
      revises: { ...start, run: run.id, feedback: feedback.map(({ id }) => id).filter(Boolean) },
    },
  };
}

/** Returns the pull request's feedback, without the items that an earlier revision was already given. */
async function fetchNewFeedback(
  supervisor: Supervisor,
  { folder }: RunClient,
  { pullRequest }: State,
): Promise<Feedback[]> {
  if (!pullRequest?.url) return [];
  const { url, forge, repository } = pullRequest;
  if (forge !== 'github') throw new HatsError('hats reads feedback only from GitHub. Give it with -p.');
  const call = createForgeCall(github, supervisor, folder.home, repository);
  if (!(await isPullRequestOpen(call, url))) throw new HatsError(`${url} is no longer open. Start a new run.`);
  const handledIds = listRuns(folder.home).flatMap((other) => {
    const { state } = other.read();
    return state.pullRequest?.url === url ? (state.revises?.feedback ?? []) : [];
  });
  return (await readPullRequestFeedback(call, url)).filter(({ id }) => !handledIds.includes(id));
}

/** Removes the earlier run's worktree, which has the branch checked out, and fast-forwards to what others have pushed. */
async function prepareBranch(
  supervisor: Supervisor,
  run: RunClient,
  branch: string,
  pullRequest: PullRequest | undefined,
  warn: Warn,
) {
  const git = await Git.open(run.folder.home, process.env);
  const ref = `refs/heads/${branch}`;
  if (!git || !(await git.resolve(ref))) throw new HatsError(`The branch ${branch} is gone. Start a new run.`);
  if (existsSync(findWorktreePlace(run.folder, run.read().state, process.env).runWorktree))
    await retireWorktree(run, warn);
  const worktreePath = await git.runTrimmed(['for-each-ref', '--format=%(worktreepath)', ref]);
  if (worktreePath)
    throw new HatsError(`${branch} is checked out in ${worktreePath}. Switch that to another branch, and try again.`);
  if (!pullRequest?.url) return;

  const fetched = await runUserGit(supervisor, git, ['fetch', '--quiet', '--no-tags', '--', pullRequest.remote, ref]);
  const remoteTip = fetched.code === 0 ? await git.resolve('FETCH_HEAD') : undefined;
  if (!remoteTip) throw new HatsError(`git could not fetch ${branch}. Fix what it says:\n${fetched.output}`);
  const localTip = await git.resolve(ref);
  const mergeBase = await git.runTrimmed(['merge-base', ref, remoteTip], { allowedExitCodes: [1] });
  if (mergeBase === remoteTip) return;
  const isFastForwarded =
    mergeBase === localTip && (await moveBranch(git, { ref, from: localTip, to: remoteTip, reason: 'hats: fetch' }));
  if (!isFastForwarded)
    throw new HatsError(
      `${branch} and its copy on ${pullRequest.remote} each have commits that the other lacks. Merge them, and try again.`,
    );
}
