// Work inside a submodule. A snapshot of the outer repository records only which commit each submodule is at.
import { existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { digestOf } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import { fields, type Git } from '../git.js';
import { statOf } from '../paths.js';
import { savedRefsOf, writeOutsideGc } from '../refs.js';
import { Snapshots } from '../snapshots.js';

export interface SubmoduleWork {
  /** The submodule's path, from the top of the outermost work tree. */
  path: string;
  /** Changes whenever the work does. */
  fingerprint: string;
  /** Undefined where hats will not run git in the submodule. */
  git?: Git;
  /** Its HEAD, followed by its branches that no remote has and its stash. Empty for a submodule that was never checked out. */
  tips: string[];
}

export interface SubmoduleSearch {
  /** A commit of the outer repository. The submodule commits that it records are not new work. */
  base?: string;
  /** Whether to run git in a repository whose configuration an agent could have written, and so run its filters. */
  trustsAgent: boolean;
}

const OUTGOING_REF = 'refs/hats/outgoing';

/** Lists the submodules, at any depth, that have uncommitted changes or commits that no remote has. */
export async function findSubmoduleWork(git: Git, search: SubmoduleSearch, top = git.top): Promise<SubmoduleWork[]> {
  const entries = fields(await git.run(['ls-files', '-z', '--stage']));
  const paths = entries.flatMap((entry) => (entry.startsWith('160000') ? entry.slice(entry.indexOf('\t') + 1) : []));
  const found: SubmoduleWork[] = [];
  for (const inner of new Set(paths)) {
    const folder = join(git.top, inner);
    const path = relative(top, folder);
    const names = ifPresent(() => (realpathSync(folder) === folder ? readdirSync(folder) : [])) ?? [];
    if (names.length === 0) continue;
    if (!names.includes('.git')) {
      found.push({ path, fingerprint: names.join(), git: git.over(folder), tips: [] });
      continue;
    }
    const submodule = await git.openNested(folder);
    const isManaged = [git.gitDir, git.commonDir].some(
      (gitDir) => submodule && isInside(join(gitDir, 'modules'), submodule.gitDir),
    );
    if (!submodule || !(isManaged || search.trustsAgent)) {
      found.push({ path, fingerprint: '', tips: [] });
      continue;
    }
    const base = search.base && (await git.resolve(`${search.base}:${inner}`));
    const work = await readWork(submodule, base);
    if (work) found.push({ path, git: submodule, ...work });
    found.push(...(await findSubmoduleWork(submodule, { ...search, base }, top)));
  }
  return found;
}

async function readWork(git: Git, base: string | undefined) {
  const status = fields(
    await git.run(['status', '--porcelain', '-z', '-uall', '--no-renames', '--ignore-submodules=dirty']),
  );
  const stash = (await git.line(['rev-list', '--walk-reflogs', 'refs/stash', '--'], { allow: [128] }))
    .split('\n')
    .filter(Boolean);
  const published = ['--not', '--remotes', ...(base ? [base] : [])];
  const unpublished = await git.line(['rev-list', '--ignore-missing', 'HEAD', '--branches', ...published]);
  if (status.length + stash.length === 0 && unpublished === '') return undefined;
  const branches = (await git.line(['rev-parse', '--branches'])).split('\n');
  const head = (await git.resolve('HEAD^{commit}')) ?? [];
  const tips = [...new Set([head, branches.filter((tip) => tip && unpublished.includes(tip)), stash].flat())];
  const stamps = status.map((entry) => `${entry.slice(3)} ${statOf(git, entry.slice(3))?.ctimeMs}`);
  return { tips, fingerprint: digestOf([...tips, ...stamps].join('\n')) };
}

function refuseToLeaveOut(path: string, why: string): never {
  throw new HatsError(`${path} cannot be saved: ${why}.`);
}

export interface SavedSubmodule {
  /** The folder of the repository that has the ref. */
  repository: string;
  ref: string;
}

/**
 * Saves the work in the user's own copy of the submodule, or else in the outer repository `home`.
 * Saving the same work again gives the same ref. Returns undefined if the work cannot be saved.
 */
export async function saveSubmoduleWork(
  { path, git, tips }: SubmoduleWork,
  home: Git,
  runId: string,
): Promise<SavedSubmodule | undefined> {
  if (!git) return undefined;
  const scratch = mkdtempSync(join(tmpdir(), 'hats-'));
  const index = join(scratch, 'index');
  const usersCopy = join(home.top, path);
  try {
    const destination = (existsSync(join(usersCopy, '.git')) && (await home.openNested(usersCopy))) || home;
    const { ref } = await writeOutsideGc(destination, async () => {
      const tree = await new Snapshots(git, { index, onLeftOut: refuseToLeaveOut }).take();
      const ref = `${savedRefsOf(runId)}/submodule-${digestOf([path, tree, ...tips].join()).slice(0, 8)}`;
      if (!(await destination.resolve(ref))) {
        const message = `hats: the work of run ${runId} in the submodule ${path}`;
        const commit = await git.line(['commit-tree', tree, ...tips.flatMap((tip) => ['-p', tip]), '-m', message]);
        await git.run(['update-ref', OUTGOING_REF, commit]);
        const flags = ['--quiet', '--no-tags', '--no-write-fetch-head', '--no-recurse-submodules', '--no-auto-gc'];
        await destination.run(['fetch', ...flags, git.gitDir, `${OUTGOING_REF}:${ref}`]);
        await git.run(['update-ref', '-d', OUTGOING_REF]);
      }
      // Git refuses the history of a shallow clone with only a warning, so this is what finds that out.
      return { ref, object: await destination.line(['rev-parse', '--verify', ref]) };
    });
    return { repository: destination.top, ref };
  } catch {
    return undefined;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
