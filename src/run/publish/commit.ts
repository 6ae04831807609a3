import { mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HatsError } from '../../base/errors.js';
import { listSome, paragraphs } from '../../base/text.js';
import { resultOf } from '../../engine/completion.js';
import { idsOf } from '../../engine/ids.js';
import type { Action, Fact } from '../../engine/records.js';
import { eventsOf, type State, type Step } from '../../engine/state.js';
import { withoutPromise } from '../../protocol/promise.js';
import { commitMessage, type MessageParts } from '../../report/commit-message.js';
import { fromGit, type Git } from '../../workspace/git/git.js';
import { type Change, changesBetween, emptyTree, stage } from '../../workspace/git/trees.js';
import { unfinishedIn } from '../../workspace/git/user-git.js';
import { readHead } from '../checks/watch-repository.js';
import { checkoutOf, type RunContext } from '../work/context.js';
import { tickAhead } from '../work/plan.js';
import { committable, notTheRuns } from './committable.js';
import { commitWithHooks } from './hooks.js';
import { withoutUsersWork } from './users-work.js';

type Order = Extract<Action, { type: 'commit.started' }>;

/** Git's code when a hook refuses. For its own troubles, such as a key that will not sign, it is 128. */
const REFUSED = 1;
const INDEX_ATTEMPTS = 20;

const markOf = ({ step, final }: Order) => (final ? `${step} end` : String(step));

/** Commits as the user, from an index of its own. Asked again after a crash, it finds the commit that it made. */
export async function commit(run: RunContext, step: Step, order: Order): Promise<Fact> {
  const { git } = checkoutOf(run);
  const finished = { type: 'commit.finished', step: step.step } as const;
  let hash = await madeBefore(git, run.state.run, order);
  if (hash) hash = await withoutUsersWork(run, hash, await notTheRuns(run, await checkoutOf(run).snapshot()));
  else {
    const untick = tickAhead(run, order.ticks);
    const tried = await checkoutOf(run).asOwnWrite(attempt(run, step, order));
    if (tried.refusal !== undefined) {
      untick();
      return run.signal.aborted
        ? { type: 'step.interrupted', step: step.step }
        : { ...finished, refusal: tried.refusal };
    }
    hash = tried.hash;
  }
  if (!hash) return finished;
  await catchUpIndex(git, hash);
  const subject = fromGit(await git.line(['log', '--no-show-signature', '-1', '--format=%s', hash]));
  return { ...finished, commit: { hash, subject } };
}

async function madeBefore(git: Git, run: string, order: Order): Promise<string | undefined> {
  const marks = [`--grep=^Hats-Run: ${run}$`, `--grep=^Hats-Step: ${markOf(order)}$`, '--all-match'];
  // Nobody looks further back than a person could have committed since the crash.
  const recent = await git.run(['rev-list', '--max-count=100', 'HEAD'], { allow: [128] });
  return (recent && (await git.line(['rev-list', '--no-walk', '--stdin', ...marks], { input: recent }))) || undefined;
}

async function attempt(run: RunContext, step: Step, order: Order): Promise<{ hash?: string; refusal?: string }> {
  const { state, supervisor, signal, secrets } = run;
  const { git } = checkoutOf(run);
  const { branch, commit: head } = await readHead(git);
  if (branch !== state.head?.branch)
    return {
      refusal: `The run commits on ${state.head?.branch ?? 'a detached HEAD'}, and the checkout was switched. Switch it back.`,
    };
  const unfinished = unfinishedIn(git);
  if (unfinished) return { refusal: `A ${unfinished} is under way. Finish it, or abort it.` };

  const headTree = head ? `${head}^{tree}` : await emptyTree(git);
  const { changes, excluded } = await committable(
    run,
    headTree,
    order.final || order.verified.length > 0 ? undefined : step,
  );
  if (changes.length === 0) return {};

  const index = join(mkdtempSync(join(supervisor.tempDir, 'commit-')), 'index');
  try {
    await git.run(['read-tree', headTree], { index });
    await stage(git, changes, index);
    const tree = await git.line(['write-tree'], { index });
    const [usual, agents] = messagesOf(state, step, order);
    const commitAs = (message: string) => commitWithHooks(run, index, secrets.masker.text(message));
    const first = await commitAs(usual);
    const reword = first.code === REFUSED && first.atMessage && agents !== usual && !signal.aborted;
    const { code, said } = reword ? await commitAs(agents) : first;
    const hash = await git.resolve('HEAD^{commit}');
    if (hash && hash !== head) {
      const rewrites = await changesBetween(git, tree, hash);
      noteRewrites(
        run,
        rewrites.filter(({ path }) => !excluded.has(path)),
      );
      return { hash: await withoutUsersWork(run, hash, excluded) };
    }
    if (code === REFUSED || signal.aborted) return { refusal: said };
    throw new HatsError(`git could not commit. Fix what it says, and resume:\n${said}`);
  } finally {
    rmSync(dirname(index), { recursive: true, force: true });
  }
}

function noteRewrites({ notice }: RunContext, changes: Change[]): void {
  if (changes.length > 0)
    notice(
      `A git hook rewrote ${listSome(
        changes.map(({ path }) => fromGit(path)),
        20,
      )} in a commit, after the check had run.`,
    );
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

/** Otherwise the user's index would stage the commit's reverse. Only the commit's own paths are touched. */
async function catchUpIndex(git: Git, hash: string): Promise<void> {
  const changes = await changesBetween(git, (await git.resolve(`${hash}^`)) ?? (await emptyTree(git)), hash);
  for (let attempt = 1; ; attempt++) {
    try {
      return await stage(git, changes);
    } catch (error) {
      // An editor takes the index's lock now and then.
      if (attempt === INDEX_ATTEMPTS) throw error;
      await sleep(100);
    }
  }
}
