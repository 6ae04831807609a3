import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HatsError } from '../base/errors.js';
import { listSome, paragraphs } from '../base/text.js';
import { resultOf } from '../engine/completion.js';
import { idsOf } from '../engine/ids.js';
import type { Action, Fact } from '../engine/records.js';
import { eventsOf, type State, type Step } from '../engine/state.js';
import { retryAfterGc } from '../git/gc.js';
import { fields, type Git } from '../git/git.js';
import { type Change, changesBetween, emptyTree, stage } from '../git/trees.js';
import { unfinishedIn } from '../git/user-git.js';
import { withoutPromise } from '../protocol/promise.js';
import { checkoutOf, type RunContext } from '../run/actions/context.js';
import { tickAhead } from '../run/actions/plan.js';
import { commitMessage, type MessageParts } from './commit-message.js';
import { committable, notTheRuns } from './committable.js';
import { runCommitHooks, runPostCommitHook } from './hooks.js';
import { placeCommit } from './place-commit.js';

type Order = Extract<Action, { type: 'commit.started' }>;

/** With neither field, there was nothing to commit. */
interface CommitResult {
  hash?: string;
  refusal?: string;
}

const MOST_ATTEMPTS = 20;

const markOf = ({ step, final }: Order) => (final ? `${step} end` : String(step));
const listPaths = (changes: Change[]) =>
  listSome(
    changes.map(({ path }) => path),
    20,
  );

/** Commits as the user, from an index of its own. Asked again after a crash, it finds the commit that it made. */
export async function commit(run: RunContext, step: Step, order: Order): Promise<Fact> {
  const { git } = checkoutOf(run);
  const finished = { type: 'commit.finished', step: step.step } as const;
  let hash = await findExistingCommit(git, run.state.run, order);
  if (hash) await reviewExistingCommit(run, hash);
  else {
    const untick = tickAhead(run, order.ticks);
    const result = await checkoutOf(run).asOwnWrite(commitBesideUser(run, step, order));
    if (result.refusal !== undefined) {
      untick();
      return run.signal.aborted
        ? { type: 'step.interrupted', step: step.step }
        : { ...finished, refusal: result.refusal };
    }
    hash = result.hash;
  }
  if (!hash) return finished;
  const subject = await git.line(['log', '--no-show-signature', '-1', '--format=%s', hash]);
  return { ...finished, commit: { hash, subject } };
}

async function findExistingCommit(git: Git, run: string, order: Order): Promise<string | undefined> {
  const marks = [`--grep=^Hats-Run: ${run}$`, `--grep=^Hats-Step: ${markOf(order)}$`, '--all-match'];
  // Nobody looks further back than a person could have committed since the crash.
  const recent = await git.run(['rev-list', '--max-count=100', 'HEAD'], { allow: [128] });
  return (recent && (await git.line(['rev-list', '--no-walk', '--stdin', ...marks], { input: recent }))) || undefined;
}

/** Earlier releases moved the branch first, and then corrected the commit and the index. A crash may have come between. */
async function reviewExistingCommit(run: RunContext, hash: string): Promise<void> {
  const checkout = checkoutOf(run);
  const { git } = checkout;
  const parent = (await git.resolve(`${hash}^`)) ?? (await emptyTree(git));
  const changes = await changesBetween(git, parent, hash);
  const excluded = await notTheRuns(run, await checkout.snapshot());
  const usersOwn = changes.filter(({ path }) => excluded.has(path));
  if (usersOwn.length > 0)
    run.notice('user-file-committed', `Commit ${hash.slice(0, 7)} also holds your own ${listPaths(usersOwn)}.`);
  if (hash !== (await git.resolve('HEAD'))) return;
  // Only an entry that still equals the parent's was left behind. Any other is up to date, or the user has staged it.
  const updated = new Set(fields(await git.run(['diff-index', '--cached', '--name-only', '-z', parent])));
  await stage(
    git,
    changes.filter(({ path }) => !excluded.has(path) && !updated.has(path)),
  );
}

/** Starts again from the present files whenever something that the user did has made an attempt out of date. */
async function commitBesideUser(run: RunContext, step: Step, order: Order): Promise<CommitResult> {
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    if (run.signal.aborted) return { refusal: 'The run was interrupted.' };
    const index = join(mkdtempSync(join(run.supervisor.tempDir, 'commit-')), 'index');
    try {
      const result = await retryAfterGc(checkoutOf(run).git, () => tryToCommit(run, step, order, index));
      if (result.hash) await runPostCommitHook(run);
      if (!result.isOutOfDate) return result;
    } finally {
      rmSync(dirname(index), { recursive: true, force: true });
    }
  }
  throw new HatsError('Something keeps committing the files that hats has to commit. Stop it, and resume.');
}

/** Changes with every switch of branch, even one that is undone again. */
const readHeadStamp = (git: Git) => statSync(join(git.gitDir, 'HEAD')).ctimeMs;

async function tryToCommit(
  run: RunContext,
  step: Step,
  order: Order,
  index: string,
): Promise<CommitResult & { isOutOfDate?: true }> {
  const { state, secrets } = run;
  const checkout = checkoutOf(run);
  const { git } = checkout;
  const headStamp = readHeadStamp(git);
  const branch = await git.currentBranch();
  const parent = await git.resolve('HEAD^{commit}');
  if (branch !== state.head?.branch)
    return {
      refusal: `The run commits on ${state.head?.branch ?? 'a detached HEAD'}, and the checkout was switched. If you switched it, switch it back. Otherwise the user did: leave it as it is.`,
    };
  const unfinished = unfinishedIn(git);
  if (unfinished) return { refusal: `A ${unfinished} is under way. Finish it, or abort it.` };

  const parentTree = parent ? `${parent}^{tree}` : await emptyTree(git);
  const onlyStep = order.final || order.verified.length > 0 ? undefined : step;
  const { changes: wanted, excluded } = await committable(run, parentTree, onlyStep);
  // The files that were just read may be those of another branch.
  if (readHeadStamp(git) !== headStamp) return { isOutOfDate: true };
  if (wanted.length === 0) return {};

  await git.run(['read-tree', parentTree], { index });
  await stage(git, wanted, index);
  const writeTree = () => checkout.pin(() => git.line(['write-tree'], { index }));
  const checkedTree = await writeTree();
  const messages = new Set(messagesOf(state, step, order).map((message) => secrets.masker.text(message)));
  const accepted = await runCommitHooks(run, index, [...messages]);
  if ('refusal' in accepted) return accepted;

  // A hook may have changed the index. One that runs `git add -A` brings in the user's own work, which stays out.
  const hookedTree = await writeTree();
  const listChangesSince = async (tree: string) =>
    (await changesBetween(git, tree, hookedTree)).filter(({ path }) => !excluded.has(path));
  const changes = await listChangesSince(parentTree);
  const hash = changes.length > 0 ? await placeCommit(run, { branch, parent, changes, message: accepted.message }) : '';
  if (hash === undefined) return { isOutOfDate: true };
  const rewrites = await listChangesSince(checkedTree);
  if (rewrites.length > 0)
    run.notice('hook-rewrote-files', `A git hook rewrote ${listPaths(rewrites)} in a commit, after the check had run.`);
  return hash ? { hash } : {};
}

/** The usual message, and one in this step's words alone: an agent cannot reword a task that a hook refuses as a subject. */
function messagesOf(state: State, step: Step, order: Order): [usual: string, agents: string] {
  const { reply, messages = [] } = step.result ?? {};
  const ids = eventsOf(state, step).flatMap(idsOf);
  const planned = state.plan?.tasks.find(({ id = '' }) => ids.includes(id))?.payload;
  const payloads = paragraphs(...(reply?.events.map(({ payload }) => payload) ?? []));
  const said = withoutPromise(payloads || (reply?.final ?? ''), state.preset.loop.completionPromise);
  const task = state.title ?? state.task;
  const agents: MessageParts = {
    subjects: [...messages, said, task],
    account: paragraphs(...messages, said),
    trailers: [
      ['Hats-Run', state.run],
      ['Hats-Step', markOf(order)],
      ...order.verified.map((command): [string, string] => ['Hats-Verified', command]),
    ],
  };
  const usual = order.final
    ? { subjects: [task], account: resultOf(state) }
    : { subjects: [planned, ...agents.subjects] };
  return [commitMessage({ ...agents, ...usual }), commitMessage(agents)];
}
