// Finds and saves work inside submodules. A snapshot of the outer repository records only the commit of each submodule.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { computeDigest } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { type Git, splitNulFields } from '../git.js';
import { statRepositoryPath } from '../paths.js';
import { getSavedRefsFolder, writeOutsideGc } from '../refs.js';
import { withScratchIndex } from '../scratch-index.js';
import { Snapshots } from '../snapshots.js';
import { parseIndexEntry, SUBMODULE_MODE } from '../trees.js';

export interface SubmoduleWork {
  /** The submodule's path, relative to the root of the outermost work tree. */
  path: string;
  /** This value changes whenever the work does. */
  fingerprint: string;
  /** This is undefined if hats must not run git in the submodule. */
  git?: Git;
  /** The commits of its HEAD, its unpushed branches and its stash. The list is empty if it was never checked out. */
  tips: string[];
}

export interface SubmoduleSearch {
  /** A commit of the outer repository. The submodule commits that it records are not new work. */
  base?: string;
  /** Whether to run git in a repository whose configuration an agent could have written, and so run its filters. */
  trustsAgent: boolean;
}

/** This temporary ref gives a commit a name by which another repository can fetch it. */
const OUTGOING_REF = 'refs/hats/outgoing';

/** Lists the submodules, at any depth, that have uncommitted changes or commits that no remote has. */
export async function findSubmoduleWork(
  git: Git,
  search: SubmoduleSearch,
  outermostRoot = git.root,
): Promise<SubmoduleWork[]> {
  const entries = splitNulFields(await git.run(['ls-files', '-z', '--stage'])).map(parseIndexEntry);
  const paths = entries.filter(({ mode }) => mode === SUBMODULE_MODE).map(({ path }) => path);
  const allWork: SubmoduleWork[] = [];
  for (const submodulePath of new Set(paths)) {
    const folder = join(git.root, submodulePath);
    const path = relative(outermostRoot, folder);
    // A symbolic link in place of the submodule is not followed.
    const names = ifPresent(() => (realpathSync(folder) === folder ? readdirSync(folder) : [])) ?? [];
    if (names.length === 0) continue;
    if (!names.includes('.git')) {
      // Files were written into the folder of a submodule that was never checked out.
      allWork.push({ path, fingerprint: names.join(), git: git.withWorkTree(folder), tips: [] });
      continue;
    }
    const submodule = await git.openNested(folder);
    // `git submodule` keeps a submodule's git folder under `modules`. An agent could have created one anywhere else.
    const isManaged = [git.gitDir, git.commonDir].some(
      (gitDir) => submodule && isInside(join(gitDir, 'modules'), submodule.gitDir),
    );
    if (!submodule || !(isManaged || search.trustsAgent)) {
      allWork.push({ path, fingerprint: '', tips: [] });
      continue;
    }
    const base = search.base && (await git.resolve(`${search.base}:${submodulePath}`));
    const work = await readWork(submodule, base);
    if (work) allWork.push({ path, git: submodule, ...work });
    allWork.push(...(await findSubmoduleWork(submodule, { ...search, base }, outermostRoot)));
  }
  return allWork;
}

/** Returns undefined if the submodule has no uncommitted change, stash or unpushed commit. */
async function readWork(git: Git, base: string | undefined) {
  const status = splitNulFields(
    await git.run(['status', '--porcelain', '-z', '-uall', '--no-renames', '--ignore-submodules=dirty']),
  );
  // Git exits with 128 if there is no stash.
  const stash = (await git.runTrimmed(['rev-list', '--walk-reflogs', 'refs/stash', '--'], { allowedExitCodes: [128] }))
    .split('\n')
    .filter(Boolean);
  const excludePublished = ['--not', '--remotes', ...(base ? [base] : [])];
  const unpublished = await git.runTrimmed(['rev-list', '--ignore-missing', 'HEAD', '--branches', ...excludePublished]);
  if (status.length + stash.length === 0 && unpublished === '') return undefined;
  const branches = (await git.runTrimmed(['rev-parse', '--branches'])).split('\n');
  const unpublishedBranches = branches.filter((tip) => tip && unpublished.includes(tip));
  const head = await git.resolve('HEAD^{commit}');
  const tips = [...new Set([...(head ? [head] : []), ...unpublishedBranches, ...stash])];
  // A status entry is two letters, a space and a path.
  const changedPaths = status.map((entry) => entry.slice(3));
  const stamps = changedPaths.map((path) => `${path} ${statRepositoryPath(git, path)?.ctimeMs}`);
  return { tips, fingerprint: computeDigest([...tips, ...stamps].join('\n')) };
}

function refuseToLeaveOut(path: string, reason: string): never {
  throw new HatsError(`${path} cannot be saved: ${reason}.`);
}

export interface SavedSubmodule {
  /** The folder of the repository that has the ref. */
  repository: string;
  ref: string;
}

/**
 * Saves the work in the user's own copy of the submodule, or else in the user's outer repository, `userGit`.
 * Saving the same work again gives the same ref. Returns undefined if the work cannot be saved.
 */
export async function saveSubmoduleWork(
  { path, git, tips }: SubmoduleWork,
  userGit: Git,
  runId: string,
): Promise<SavedSubmodule | undefined> {
  if (!git) return undefined;
  try {
    const destination = await chooseDestination(userGit, path);
    const { ref } = await withScratchIndex((index) =>
      writeOutsideGc(destination, async () => {
        const tree = await new Snapshots(git, { index, onLeftOut: refuseToLeaveOut }).take();
        const ref = `${getSavedRefsFolder(runId)}/submodule-${computeDigest([path, tree, ...tips].join()).slice(0, 8)}`;
        if (!(await destination.resolve(ref))) {
          const message = `hats: the work of run ${runId} in the submodule ${path}`;
          const commit = await git.runTrimmed([
            'commit-tree',
            tree,
            ...tips.flatMap((tip) => ['-p', tip]),
            '-m',
            message,
          ]);
          await transferCommit(git, destination, commit, ref);
        }
        // Git refuses the history of a shallow clone with only a warning. Verifying the ref detects that.
        return { ref, object: await destination.runTrimmed(['rev-parse', '--verify', ref]) };
      }),
    );
    return { repository: destination.root, ref };
  } catch {
    return undefined;
  }
}

async function chooseDestination(userGit: Git, submodulePath: string): Promise<Git> {
  const usersCopy = join(userGit.root, submodulePath);
  if (!existsSync(join(usersCopy, '.git'))) return userGit;
  return (await userGit.openNested(usersCopy)) ?? userGit;
}

/** Fetches `commit` from one repository into another, where it gets the name `ref`. */
async function transferCommit(source: Git, destination: Git, commit: string, ref: string): Promise<void> {
  await source.run(['update-ref', OUTGOING_REF, commit]);
  const flags = ['--quiet', '--no-tags', '--no-write-fetch-head', '--no-recurse-submodules', '--no-auto-gc'];
  await destination.run(['fetch', ...flags, source.gitDir, `${OUTGOING_REF}:${ref}`]);
  await source.run(['update-ref', '-d', OUTGOING_REF]);
}
