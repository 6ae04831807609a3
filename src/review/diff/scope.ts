// Chooses the scope of a review, which is the pair of trees or commits to compare.
import { HatsError } from '../../base/errors.js';
import { findNearMiss } from '../../base/near-miss.js';
import { formatCount } from '../../base/text.js';
import type { Review, ReviewBase } from '../../engine/review.js';
import { type Git, splitNulFields } from '../../git/git.js';
import { diffTrees, type TreeChange, writeEmptyTree } from '../../git/trees.js';

export type DiffScope = Pick<Review, 'title' | 'hint' | 'from' | 'to'>;

export interface CurrentFiles {
  git: Git;
  /** A snapshot of the files. */
  tree: string;
  /** The paths that are not part of any change, as git lists them. */
  ignoredPaths: string[];
}

const DEFAULT_BRANCHES = ['origin/HEAD', 'main', 'master', 'origin/main', 'origin/master'];
const FETCH_HISTORY_ADVICE =
  'Run `git fetch --unshallow`; in CI, set "fetch-depth: 0" (GitHub) or "GIT_DEPTH: 0" (GitLab).';

async function resolveCommit(git: Git, ref: string): Promise<string | undefined> {
  // Git would read such a name as an option.
  if (ref.startsWith('-')) return undefined;
  return git.resolve(`${ref}^{commit}`);
}

const isShallow = async (git: Git) => (await git.runTrimmed(['rev-parse', '--is-shallow-repository'])) === 'true';

async function listChanges({ git, ignoredPaths }: CurrentFiles, from: string, to: string) {
  return (await diffTrees(git, from, to)).filter(({ path }) => !ignoredPaths.includes(path));
}

/** Returns `scope` if any file differs in it, or else undefined. */
export async function keepIfChanged(files: CurrentFiles, scope: DiffScope): Promise<DiffScope | undefined> {
  return (await listChanges(files, scope.from, scope.to)).length > 0 ? scope : undefined;
}

async function findMergeBase(git: Git, ref: string, commit: string): Promise<string | undefined> {
  // Git exits with 1 if there is no common commit, and with 128 if HEAD has no commit yet.
  const mergeBase = await git.runTrimmed(['merge-base', commit, 'HEAD'], { allowedExitCodes: [1, 128] });
  if (mergeBase) return mergeBase;
  if (!(await isShallow(git))) return undefined;
  throw new HatsError(
    `This clone is shallow, and does not reach back to where it left ${ref}. ${FETCH_HISTORY_ADVICE}`,
  );
}

/** Finds the commit at which HEAD left `ref`. If there is none, the error says what to do. */
export async function findBase(git: Git, ref: string): Promise<ReviewBase> {
  const refCommit = await resolveCommit(git, ref);
  if (!refCommit)
    throw new HatsError(`The base "${ref}" is not a branch, tag or commit here. ${await suggestRefFix(git, ref)}`);
  const commit = await findMergeBase(git, ref, refCommit);
  if (commit) return { ref, commit };
  throw new HatsError(`The base "${ref}" has no commit in common with HEAD. Name the branch that this one left.`);
}

async function suggestRefFix(git: Git, ref: string): Promise<string> {
  const refs = await git.runTrimmed(['for-each-ref', '--format=%(refname:short)', 'refs/heads', 'refs/remotes']);
  const names = refs.split('\n');
  const similar = names.find((name) => name === `origin/${ref}`) ?? findNearMiss(ref, names);
  if (similar) return `Did you mean "${similar}"?`;
  const branch = /^origin\/(.+)/.exec(ref)?.[1];
  const fetchAdvice = branch
    ? `Fetch it: git fetch origin ${branch}:refs/remotes/${ref}`
    : 'Check its spelling, or fetch it.';
  return (await isShallow(git)) ? `This clone is shallow. ${FETCH_HISTORY_ADVICE} ${fetchAdvice}` : fetchAdvice;
}

export const createScopeSinceBase = ({ ref, commit }: ReviewBase, tree: string): DiffScope => ({
  title: `Changes since ${ref}`,
  from: commit,
  to: tree,
});

/** Finds the commit at which this branch left the default branch. Returns undefined if it has no commits of its own. */
async function findBranchBase(git: Git, head: string): Promise<ReviewBase | undefined> {
  for (const name of DEFAULT_BRANCHES) {
    const refCommit = await resolveCommit(git, name);
    if (!refCommit) continue;
    const ref = name === 'origin/HEAD' ? await git.runTrimmed(['rev-parse', '--abbrev-ref', name]) : name;
    const commit = await findMergeBase(git, ref, refCommit);
    return commit && commit !== head ? { ref, commit } : undefined;
  }
  return undefined;
}

async function suggestReviewingBranch(git: Git, head: string): Promise<string | undefined> {
  // This is only a hint, so a failure here must not stop the review.
  const branch = await findBranchBase(git, head).catch(() => undefined);
  if (!branch) return undefined;
  const commits = formatCount(
    Number(await git.runTrimmed(['rev-list', '--count', `${branch.commit}..${head}`])),
    'commit',
  );
  return `The branch also has ${commits} that ${branch.ref} lacks. For all of it, pass --base ${branch.ref}`;
}

/** Whether the commit object names a parent, even one that this clone does not have. */
async function hasRecordedParent(git: Git, commit: string): Promise<boolean> {
  const [header = ''] = (await git.run(['cat-file', 'commit', commit])).split('\n\n');
  return /^parent /m.test(header);
}

async function findLastCommitScope(files: CurrentFiles, head: string): Promise<DiffScope | undefined> {
  const { git } = files;
  const parent = await resolveCommit(git, `${head}~`);
  // Git treats the oldest commit of a shallow clone as a root commit, which would seem to add every file.
  if (!parent && (await hasRecordedParent(git, head)))
    throw new HatsError(`This clone is shallow, and lacks what came before its last commit. ${FETCH_HISTORY_ADVICE}`);
  return keepIfChanged(files, { title: 'The last commit', from: parent ?? (await writeEmptyTree(git)), to: head });
}

/** In a CI job for a pull request, returns the changes since the request's target branch. */
async function findPullRequestScope(files: CurrentFiles, env: NodeJS.ProcessEnv): Promise<DiffScope | undefined> {
  const targetBranch = env.GITHUB_BASE_REF || env.CI_MERGE_REQUEST_TARGET_BRANCH_NAME;
  if (!targetBranch) return undefined;
  const base = await findBase(files.git, `origin/${targetBranch}`);
  return keepIfChanged(files, createScopeSinceBase(base, files.tree));
}

async function hasTrackedChange(git: Git, changes: TreeChange[]): Promise<boolean> {
  if (changes.length === 0) return false;
  const trackedPaths = new Set(splitNulFields(await git.run(['ls-files', '-z'])));
  // A snapshot includes untracked files, so an added file counts only if it is in the index.
  return changes.some(({ kind, path }) => kind !== 'added' || trackedPaths.has(path));
}

/** Chooses the work to review when the user has named none. docs/review.md lists the candidates in order. */
export async function findUserWork(files: CurrentFiles, env: NodeJS.ProcessEnv): Promise<DiffScope | undefined> {
  const { git, tree } = files;
  const pullRequestScope = await findPullRequestScope(files, env);
  if (pullRequestScope) return pullRequestScope;

  const head = await resolveCommit(git, 'HEAD');
  const uncommittedScope = { title: 'Uncommitted changes', from: head ?? (await writeEmptyTree(git)), to: tree };
  if (!head) return keepIfChanged(files, uncommittedScope);
  const uncommitted = await listChanges(files, head, tree);
  if (await hasTrackedChange(git, uncommitted))
    return { ...uncommittedScope, hint: await suggestReviewingBranch(git, head) };

  const branchBase = await findBranchBase(git, head);
  const branchScope = branchBase && (await keepIfChanged(files, createScopeSinceBase(branchBase, tree)));
  if (branchScope) return branchScope;

  if (uncommitted.length > 0) return { ...uncommittedScope, title: 'Untracked files' };
  return findLastCommitScope(files, head);
}
