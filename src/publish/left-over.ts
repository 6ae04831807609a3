import type { State } from '../engine/state.js';
import type { Checkout } from '../git/checkout.js';
import { retryAfterGc } from '../git/gc.js';
import { type Git, refsOf } from '../git/git.js';
import { deleteRefs, pinRefsOf, writeOutsideGc } from '../git/refs.js';
import { changesBetween, emptyTree, mergeInto } from '../git/trees.js';
import { checkOutFiles } from '../git/worktrees/linked.js';

/** Outside the run's own refs, so that `hats clean` leaves it. */
export const leftOverRef = (run: string) => `refs/hats/left-over/${run}`;

/** While this ref exists, the run's left-over ref holds an earlier run's work that is not in the worktree yet. */
const inheritedRef = (run: string) => `${refsOf(run)}/inherited`;

/** Keeps the files of a run that commits, if they hold work that no commit does. Returns the ref. */
export async function keepLeftOver(checkout: Checkout, { run, baseTree }: Pick<State, 'run' | 'baseTree'>) {
  const { git } = checkout;
  const ref = leftOverRef(run);
  if (await git.resolve(inheritedRef(run))) return ref;
  if (!(await retryAfterGc(git, () => hasUncommittedWork(checkout, baseTree)))) {
    // A deleted worktree with no snapshot says nothing about the work that the ref holds.
    if (!checkout.isGone || checkout.latest) await deleteRefs(git, [ref]);
    return undefined;
  }
  // The commit is complete before it replaces the previous one, so a gc cannot cost both.
  const draft = await writeOutsideGc(git, async () => {
    const object = await checkout.commit((await readFiles(checkout)) ?? '', `hats: what run ${run} has not committed`);
    const draftRef = `${pinRefsOf(run)}/left-over`;
    await git.run(['update-ref', draftRef, object]);
    return { ref: draftRef, object };
  });
  await git.run(['update-ref', '--stdin'], { input: `update ${ref} ${draft.object}\ndelete ${draft.ref}\n` });
  return ref;
}

const readFiles = async (checkout: Checkout) => (checkout.isGone ? checkout.latest : checkout.snapshot());

async function hasUncommittedWork(checkout: Checkout, baseTree: string | undefined): Promise<boolean> {
  const { git, scratchpads } = checkout;
  const files = await readFiles(checkout);
  if (!files) return false;
  const differFrom = async (tree?: string) =>
    (await changesBetween(git, tree ?? (await emptyTree(git)), files)).map(({ path }) => path);
  const changed = new Set(await differFrom(baseTree && (await git.resolve(`${baseTree}^{tree}`))));
  const uncommitted = await differFrom(await git.resolve('HEAD^{tree}'));
  return uncommitted.some((path) => changed.has(path) && !scratchpads.includes(path));
}

/** Puts that work into a fresh worktree of the run's branch. It is merged, since a person may have committed there. */
export async function restoreLeftOver(worktree: Git, run: string): Promise<void> {
  const kept = await worktree.resolve(leftOverRef(run));
  if (!kept || (await worktree.resolve(inheritedRef(run)))) return;
  await retryAfterGc(worktree, async () =>
    checkOutFiles(worktree, (await mergeInto(worktree, 'HEAD^{tree}', `${kept}^`, kept)).tree),
  );
}

/** Hands an earlier run's left-over commit to a run that has yet to start. The earlier run's ref stays for now. */
export async function inheritLeftOver(git: Git, run: string, commit: string): Promise<void> {
  const input = [leftOverRef(run), inheritedRef(run)].map((ref) => `create ${ref} ${commit}\n`).join('');
  await git.run(['update-ref', '--stdin'], { input });
}

/** Merges the inherited work into the run's files, and only then deletes the earlier run's ref. Returns the conflicts. */
export async function restoreInheritedWork(checkout: Checkout, run: string): Promise<string[]> {
  const { git } = checkout;
  const kept = await git.resolve(inheritedRef(run));
  if (!kept) return [];
  const { conflicts } = await retryAfterGc(git, () =>
    checkout.write(async (present) => {
      const { tree, conflicts } = await mergeInto(git, present, `${kept}^`, kept);
      return { conflicts, changes: await changesBetween(git, present, tree) };
    }),
  );
  checkout.keep();
  const copies = await git.line(['for-each-ref', '--format=%(refname)', '--points-at', kept, leftOverRef('')]);
  await deleteRefs(git, [inheritedRef(run), ...copies.split('\n').filter((ref) => ref && ref !== leftOverRef(run))]);
  return conflicts;
}
