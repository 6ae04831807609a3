import { HatsError } from '../../base/errors.js';
import { nearMiss } from '../../base/near-miss.js';
import { count } from '../../base/text.js';
import type { Base, Review } from '../../engine/review.js';
import { fields, type Git } from '../../git/git.js';
import { changesBetween, emptyTree } from '../../git/trees.js';

export type Scope = Pick<Review, 'title' | 'hint' | 'from' | 'to'>;

export interface PresentFiles {
  git: Git;
  /** Their tree. */
  present: string;
  /** Paths that are no part of any change, as git lists them. */
  except: string[];
}

const DEFAULT_BRANCHES = ['origin/HEAD', 'main', 'master', 'origin/main', 'origin/master'];
const FETCH_HISTORY = 'Run `git fetch --unshallow`; in CI, set "fetch-depth: 0" (GitHub) or "GIT_DEPTH: 0" (GitLab).';

const commitOf = async (git: Git, ref: string) => (ref.startsWith('-') ? undefined : git.resolve(`${ref}^{commit}`));
const isShallow = async (git: Git) => (await git.line(['rev-parse', '--is-shallow-repository'])) === 'true';

async function changesIn({ git, except }: PresentFiles, from: string, to: string) {
  return (await changesBetween(git, from, to)).filter(({ path }) => !except.includes(path));
}

/** `scope`, if any file differs in it. */
export async function ifChanged(files: PresentFiles, scope: Scope): Promise<Scope | undefined> {
  return (await changesIn(files, scope.from, scope.to)).length > 0 ? scope : undefined;
}

async function mergeBase(git: Git, ref: string, commit: string): Promise<string | undefined> {
  const found = await git.line(['merge-base', commit, 'HEAD'], { allow: [1, 128] });
  if (found || !(await isShallow(git))) return found || undefined;
  throw new HatsError(`This clone is shallow, and does not reach back to where it left ${ref}. ${FETCH_HISTORY}`);
}

export async function findBase(git: Git, ref: string): Promise<Base> {
  const named = await commitOf(git, ref);
  if (!named)
    throw new HatsError(`The base "${ref}" is not a branch, tag or commit here. ${await refAdvice(git, ref)}`);
  const commit = await mergeBase(git, ref, named);
  if (commit) return { ref, commit };
  throw new HatsError(`The base "${ref}" has no commit in common with HEAD. Name the branch that this one left.`);
}

async function refAdvice(git: Git, ref: string): Promise<string> {
  const refs = await git.line(['for-each-ref', '--format=%(refname:short)', 'refs/heads', 'refs/remotes']);
  const names = refs.split('\n');
  const near = names.find((name) => name === `origin/${ref}`) ?? nearMiss(ref, names);
  if (near) return `Did you mean "${near}"?`;
  const branch = /^origin\/(.+)/.exec(ref)?.[1];
  const fetch = branch
    ? `Fetch it: git fetch origin ${branch}:refs/remotes/${ref}`
    : 'Check its spelling, or fetch it.';
  return (await isShallow(git)) ? `This clone is shallow. ${FETCH_HISTORY} ${fetch}` : fetch;
}

export const sinceBase = ({ ref, commit }: Base, present: string): Scope => ({
  title: `Changes since ${ref}`,
  from: commit,
  to: present,
});

/** The commits of this branch that the default branch lacks, if there are any. */
async function branchOf(git: Git, head: string): Promise<Base | undefined> {
  for (const name of DEFAULT_BRANCHES) {
    const named = await commitOf(git, name);
    if (!named) continue;
    const ref = name === 'origin/HEAD' ? await git.line(['rev-parse', '--abbrev-ref', name]) : name;
    const commit = await mergeBase(git, ref, named);
    return commit && commit !== head ? { ref, commit } : undefined;
  }
  return undefined;
}

async function hintAtBranch(git: Git, head: string): Promise<string | undefined> {
  // A hint is not worth an error.
  const branch = await branchOf(git, head).catch(() => undefined);
  if (!branch) return undefined;
  const commits = count(Number(await git.line(['rev-list', '--count', `${branch.commit}..${head}`])), 'commit');
  return `The branch also has ${commits} that ${branch.ref} lacks. For all of it, pass --base ${branch.ref}`;
}

async function lastCommit(files: PresentFiles, head: string): Promise<Scope | undefined> {
  const { git } = files;
  const parent = await commitOf(git, `${head}~`);
  // Git takes the oldest commit of a shallow clone for a first one, which would seem to add every file.
  if (!parent && /^parent /m.test((await git.run(['cat-file', 'commit', head])).split('\n\n')[0] ?? ''))
    throw new HatsError(`This clone is shallow, and lacks what came before its last commit. ${FETCH_HISTORY}`);
  return ifChanged(files, { title: 'The last commit', from: parent ?? (await emptyTree(git)), to: head });
}

/** The work that a person who names none would want reviewed. docs/review.md lists the order. */
export async function usersWork(files: PresentFiles, env: NodeJS.ProcessEnv): Promise<Scope | undefined> {
  const { git, present } = files;
  const target = env.GITHUB_BASE_REF || env.CI_MERGE_REQUEST_TARGET_BRANCH_NAME;
  const requested = target && (await ifChanged(files, sinceBase(await findBase(git, `origin/${target}`), present)));
  if (requested) return requested;

  const head = await commitOf(git, 'HEAD');
  const uncommitted = { title: 'Uncommitted changes', from: head ?? (await emptyTree(git)), to: present };
  if (!head) return ifChanged(files, uncommitted);
  const changes = await changesIn(files, head, present);
  const tracked = new Set(changes.length > 0 ? fields(await git.run(['ls-files', '-z'])) : []);
  if (changes.some(({ kind, path }) => kind !== 'added' || tracked.has(path)))
    return { ...uncommitted, hint: await hintAtBranch(git, head) };

  const branch = await branchOf(git, head);
  const committed = branch && (await ifChanged(files, sinceBase(branch, present)));
  if (committed) return committed;
  return changes.length > 0 ? { ...uncommitted, title: 'Untracked files' } : lastCommit(files, head);
}
