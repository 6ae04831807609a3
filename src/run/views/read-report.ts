// Gathers a run's report from its journal and from git.

import { HatsError } from '../../base/errors.js';
import { joinParagraphs } from '../../base/text.js';
import { diffWork } from '../../checks/evidence/diff-work.js';
import { listCheckOutput } from '../../checks/watch/check-output.js';
import type { Commit } from '../../engine/publishing.js';
import { type DeliveredWork, judgeRun } from '../../engine/run-verdict.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { type Git, splitNulFields } from '../../git/git.js';
import { countChangedLines } from '../../git/trees.js';
import { extractTitle } from '../../publish/commit-message.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import { FORMATTERS } from '../../review/formats/index.js';
import type { RunClient } from '../store/storage.js';
import { type PastRun, withRunFiles } from '../workspace/inspect.js';
import { suggestNextCommands } from './advice.js';
import type { RunReport } from './report/report.js';
import { removeEarlierReport } from './report/revision.js';
import { buildRunReview } from './result.js';
import { getRunStatus } from './status.js';

/** What git knows about a run's work. */
interface RunWork extends DeliveredWork {
  commits: Commit[];
  /** The git ref that keeps any work which is in no commit. */
  leftOver?: string;
}

export const readPastRun = (run: RunClient): PastRun => ({ folder: run.folder, ...run.read() });

/** Lists the run's commits, including those that an agent made itself and those of the runs that this one revises. */
async function listCommits(git: Git, { commits, revises, head, branch }: State): Promise<Commit[]> {
  const start = revises?.commit ?? head?.commit;
  const end = branch ? `refs/heads/${branch}` : commits.at(-1)?.hash;
  if (!start || !end || !(await git.resolve(`${end}^{commit}`))) return commits;
  const log = await git.run(['log', '--no-show-signature', '--reverse', '-z', '--format=%H %s', `${start}..${end}`]);
  return splitNulFields(log).map((line) => {
    const space = line.indexOf(' ');
    return { hash: line.slice(0, space), subject: line.slice(space + 1) };
  });
}

/** Reads a run's work from a checkout that is already open. `finalTree` is a tree or a ref with the delivered files. */
export async function readWorkFromCheckout(
  checkout: Checkout,
  finalTree: string,
  { state }: PastRun,
): Promise<RunWork> {
  const { git, scratchpads } = checkout;
  const checkOutput = new Set(await listCheckOutput(git, state));
  const listChangesSince = async (tree: string | undefined, ignoredPaths: string[]) => {
    if (!tree || !(await git.resolve(`${tree}^{tree}`))) return undefined;
    const files = await countChangedLines(git, tree, finalTree, ignoredPaths);
    return files.filter(({ path }) => !checkOutput.has(path));
  };

  const { verified } = state.verification;
  const verifiedTree = verified?.kind === 'tree' ? verified.tree : undefined;
  // hats ticks a plan's tasks after their check has passed, so that change does not count as unverified.
  const planFile = state.plan && git.toRepositoryPath(state.plan.file);
  const changedSinceVerified = await listChangesSince(verifiedTree, scratchpads.concat(planFile || []));
  const leftOver = getLeftOverRef(state.run);
  return {
    files: await listChangesSince(state.revises?.baseTree ?? state.baseTree, scratchpads),
    commits: await listCommits(git, state),
    leftOver: (await git.resolve(leftOver)) ? leftOver : undefined,
    changedSinceVerified: changedSinceVerified?.map(({ path }) => path),
    movedBranchTip: await findMovedBranchTip(checkout, state),
  };
}

/** Returns the tip of a complete run's own branch, if that is no longer the commit that the run delivered. */
async function findMovedBranchTip(checkout: Checkout, state: State): Promise<string | undefined> {
  const { git } = checkout;
  const { commit, tree } = state.flow.evidence.latest ?? {};
  if (!state.branch || state.ended?.outcome !== 'complete' || !commit || !tree) return undefined;
  const tip = await git.resolve(`refs/heads/${state.branch}`);
  if (!tip) return undefined;
  if (state.overrides.commit) return tip === commit ? undefined : tip;
  // Without --commit, hats commits the final files once, after the run has ended, unless the agent already had.
  const isExpectedTip = tip === commit || (await git.resolve(`${tip}^`)) === commit;
  return isExpectedTip && (await diffWork(checkout, state, tree, tip)).length === 0 ? undefined : tip;
}

/** Reads a run's work from outside the run's own process. */
export async function readWork(past: PastRun): Promise<RunWork> {
  const fromJournal = { commits: past.state.commits };
  if (!past.state.git) return fromJournal;
  try {
    return await withRunFiles(past, { warn() {} }, (checkout, finalTree) =>
      readWorkFromCheckout(checkout, finalTree, past),
    );
  } catch (error) {
    // The repository or the branch may be gone, and the journal alone still makes a useful report.
    if (error instanceof HatsError) return fromJournal;
    throw error;
  }
}

export function buildRunReport({ folder, state }: PastRun, work: RunWork, isLive: boolean): RunReport {
  const status = getRunStatus(state, isLive);
  const { id, branch, pullRequest, notices, iterations, runtimeMs, usage } = status;
  // A live run writes the report for its pull request while it is stopping.
  const ending = state.ended ?? (isLive ? state.stopping : undefined);
  const outcome = ending?.outcome;
  const { verdict, checks, evidence, unverified } = judgeRun(state, outcome, work);
  return {
    verdict,
    id,
    title: extractTitle(state.title ?? state.task),
    outcome,
    reason: ending?.reason ?? (isLive ? 'It is still at work.' : 'It crashed.'),
    task: joinParagraphs(state.task, state.revises ? removeEarlierReport(state.quoted) : state.quoted),
    result: FORMATTERS.markdown(buildRunReview(state, outcome === 'complete', folder.home)),
    branch,
    pullRequest,
    files: work.files,
    commits: work.commits,
    leftOver: work.leftOver,
    evidence,
    checks,
    notices,
    notes: state.notes,
    unverified,
    iterations,
    runtimeMs,
    usage,
    next: suggestNextCommands(status, id)
      .map(([purpose, command]) => ({ purpose, command }))
      .filter(({ command }) => !command.startsWith('hats report')),
  };
}

export async function readReport(run: RunClient): Promise<RunReport> {
  const isLive = run.isLive();
  const past = readPastRun(run);
  return buildRunReport(past, await readWork(past), isLive);
}
