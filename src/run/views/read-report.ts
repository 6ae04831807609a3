// Gathers a run's report from its journal and from git.

import { HatsError } from '../../base/errors.js';
import { paragraphs } from '../../base/text.js';
import { listCheckOutput } from '../../checks/watch/check-output.js';
import type { ChangedFile, Commit } from '../../engine/publishing.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { fields, type Git } from '../../git/git.js';
import { filesChanged } from '../../git/trees.js';
import { titleOf } from '../../publish/commit-message.js';
import { leftOverRef } from '../../publish/left-over.js';
import { FORMATTERS } from '../../review/formats/index.js';
import { type PastRun, withFiles } from '../client/inspect.js';
import type { RunClient } from '../store/storage.js';
import { nextCommands } from './advice.js';
import { checksIn } from './report/checks.js';
import { type RunReport, unverifiedIn, verdictOf } from './report/report.js';
import { withoutEarlierReport } from './report/revision.js';
import { reviewOf } from './result.js';
import { statusOf } from './status.js';

interface Work {
  files?: ChangedFile[];
  commits: Commit[];
  leftOver?: string;
  /** The files that differ from the last that passed a check. */
  unchecked?: string[];
}

export const pastRun = (run: RunClient): PastRun => ({ folder: run.folder, ...run.read() });

/** Those of the agent's own, and of the runs that this one revises, too. */
async function commitsOf(git: Git, { commits, revises, head, branch }: State): Promise<Commit[]> {
  const [first, last] = [revises?.commit ?? head?.commit, branch ? `refs/heads/${branch}` : commits.at(-1)?.hash];
  if (!first || !last || !(await git.resolve(`${last}^{commit}`))) return commits;
  const log = fields(
    await git.run(['log', '--no-show-signature', '--reverse', '-z', '--format=%H %s', `${first}..${last}`]),
  );
  return log.map((line) => ({ hash: line.slice(0, line.indexOf(' ')), subject: line.slice(line.indexOf(' ') + 1) }));
}

export async function workIn(
  { git, scratchpads }: Checkout,
  files: string,
  { records, state }: PastRun,
): Promise<Work> {
  const { verified } = checksIn(records, state);
  const output = new Set(await listCheckOutput(git, state));
  const since = async (tree: string | undefined, except: string[]) =>
    tree && (await git.resolve(`${tree}^{tree}`))
      ? (await filesChanged(git, tree, files, except)).filter(({ path }) => !output.has(path))
      : undefined;
  const ticked = (state.plan && git.listed(state.plan.file)) || [];
  const unchecked = verified === 'final' ? [] : await since(verified, scratchpads.concat(ticked));
  return {
    files: await since(state.revises?.baseTree ?? state.baseTree, scratchpads),
    commits: await commitsOf(git, state),
    leftOver: (await git.resolve(leftOverRef(state.run))) && leftOverRef(state.run),
    unchecked: unchecked?.map(({ path }) => path),
  };
}

/** What git knows of a run's work, seen from outside the run. */
export async function readWork(past: PastRun): Promise<Work> {
  const { records, state } = past;
  const withoutGit = {
    commits: state.commits,
    unchecked: checksIn(records, state).verified === 'final' ? [] : undefined,
  };
  if (!state.git) return withoutGit;
  return withFiles(past, { warn() {} }, (checkout, files) => workIn(checkout, files, past)).catch((error) => {
    // The repository or the branch may be gone, and the journal still has much to tell.
    if (error instanceof HatsError) return withoutGit;
    throw error;
  });
}

export function reportOf({ folder, records, state }: PastRun, { unchecked, ...work }: Work, live: boolean): RunReport {
  const status = statusOf(state, live);
  const { id, branch, pullRequest, notices, iterations, runtimeMs, usage } = status;
  const ending = state.ended ?? (live ? state.stopping : undefined);
  const { outcome, reason = live ? 'It is still at work.' : 'It crashed.' } = ending ?? {};
  const { checks } = checksIn(records, state);
  const report = {
    id,
    title: titleOf(state.title ?? state.task),
    outcome,
    reason,
    task: paragraphs(state.task, state.revises ? withoutEarlierReport(state.quoted) : state.quoted),
    result: FORMATTERS.markdown(reviewOf(state, outcome === 'complete', folder.home)),
    branch,
    pullRequest,
    ...work,
    checks,
    notices,
    notes: state.notes,
    unverified: unverifiedIn({ checks, ...work }, unchecked),
    iterations,
    runtimeMs,
    usage,
    next: nextCommands(status, id).flatMap(([purpose, command]) =>
      command.startsWith('hats report') ? [] : { purpose, command },
    ),
  };
  return { verdict: verdictOf(report), ...report };
}

export async function readReport(run: RunClient): Promise<RunReport> {
  const live = run.isLive();
  const past = pastRun(run);
  return reportOf(past, await readWork(past), live);
}
