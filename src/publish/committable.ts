// Which of the present files a run may commit.
import { listSome } from '../base/text.js';
import { recordToolCaches } from '../checks/watch/check-output.js';
import type { Step } from '../engine/state.js';
import { fields, type Git } from '../git/git.js';
import { ignoredAt } from '../git/ignored.js';
import { type Change, changesBetween, emptyTree, mergeInto } from '../git/trees.js';
import type { CommitContext } from './context.js';

const pathsOf = (changes: Change[]) => changes.map(({ path }) => path);

/** What the user had not committed at the start, what git ignored then, the output of checks, and the scratchpads. */
export async function listPathsExcludedFromCommit(run: CommitContext, present: string): Promise<Set<string>> {
  const { git, scratchpads } = run.checkout;
  const { head, baseTree = present, staged = [], plan } = run.state;
  const uncommitted = pathsOf(await changesBetween(git, head?.commit ?? (await emptyTree(git)), baseTree));
  const users = new Set([...uncommitted, ...staged]);

  const changes = await changesBetween(git, baseTree, present);
  await recordToolCaches(run, changes);
  const output = new Set([...run.state.checkOutput]);
  const own = [...scratchpads, plan && git.listed(plan.file)];
  const touched = pathsOf(changes).filter((path) => users.has(path) && !output.has(path) && !own.includes(path));
  if (touched.length > 0)
    run.notice(
      'user-file-changed',
      `You had uncommitted work in ${listSome(touched, 20)}, and the run changed that too. None of it is committed.`,
    );

  // A changed .gitignore can bring the user's .env into view.
  const rulesChanged = changes.some(({ path }) => /(^|\/)\.gitignore$/.test(path));
  const ignored = new Set(rulesChanged ? await ignoredAt(git, baseTree, present) : []);
  const revealed = pathsOf(
    changes.filter(({ kind, path }) => kind === 'added' && ignored.has(path) && !own.includes(path)),
  );
  if (revealed.length > 0)
    run.notice(
      'ignored-file-revealed',
      `git ignored ${listSome(revealed, 20)} at the start, so hats has not committed that.`,
    );
  return new Set([...users, ...revealed, ...output, ...scratchpads]);
}

/** `head` with only what a worker landed. The other files may hold work that has failed its gate. */
async function withLanding(run: CommitContext, { merge }: Step, head: string): Promise<string> {
  const { git } = run.checkout;
  const base = await git.commit(merge?.onto ?? head, undefined, 'hats: the files at the merge');
  const landed = await git.commit(merge?.merged ?? head, base, 'hats: the merged work');
  const { tree, conflicts } = await mergeInto(git, head, base, landed);
  return conflicts.length > 0 ? head : tree;
}

/** The changes to the tree `head` that the commit holds, and the paths that it must not. With `only`, just that step's, and the plan's. */
export async function selectCommittable(run: CommitContext, head: string, only?: Step) {
  const checkout = run.checkout;
  const { git } = checkout;
  const present = await checkout.snapshot();
  const excluded = await listPathsExcludedFromCommit(run, present);
  const all = await changesBetween(git, head, present);
  const isPlan = ({ path }: Change) => path === (run.state.plan && git.listed(run.state.plan.file));
  const changes = only
    ? [
        ...(await changesBetween(git, head, await withLanding(run, only, head))).filter((change) => !isPlan(change)),
        ...all.filter(isPlan),
      ]
    : all;
  return { changes: changes.filter(({ path }) => !excluded.has(path)), excluded };
}

export async function stagedIn(git: Git): Promise<string[]> {
  const head = (await git.resolve('HEAD^{tree}')) ?? (await emptyTree(git));
  return fields(await git.run(['diff-index', '--cached', '--name-only', '-z', head]));
}
