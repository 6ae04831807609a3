// Where a command in a worktree would go otherwise than in the user's checkout.
import { existsSync, realpathSync } from 'node:fs';
import { basename, isAbsolute, join, relative, resolve } from 'node:path';
import { isInside } from '../../base/paths.js';
import { listSome } from '../../base/text.js';
import type { ReportNotice } from '../../engine/notices.js';
import type { RunSetup } from '../../engine/records.js';
import type { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { untracked } from '../../git/worktrees/ignored-files.js';
import { ignoredWork } from '../../git/worktrees/ignored-work.js';
import { pythonPathIn } from '../../git/worktrees/python-path.js';
import type { RunFolder } from '../store/folder.js';
import type { Workspace } from './workspace.js';

interface Run extends Workspace {
  state: Pick<RunSetup, 'branch' | 'preset'>;
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  notice: ReportNotice;
}

const topAbove = (cwd: string, git: Git) => resolve(cwd, relative(git.cwd, git.top));

/** The top of the user's checkout. */
export const homeTopOf = ({ home }: RunFolder, git: Git) => topAbove(realpathSync(home), git);

/** That and the top of the worktree, if `cwd` is the working directory of one. */
function topsOf({ checkout, state, folder, cwd: own }: Run, cwd: string) {
  if (!checkout || (cwd === own && state.branch === undefined)) return undefined;
  return { home: homeTopOf(folder, checkout.git), worktree: topAbove(cwd, checkout.git) };
}

/** What keeps a command at `cwd` from running the checkout's code in place of the worktree's. */
export function worktreeEnvironment(run: Run, cwd: string): NodeJS.ProcessEnv {
  const tops = topsOf(run, cwd);
  const path = tops && pythonPathIn(tops.worktree, tops.home, run.env);
  return path ? { PYTHONPATH: path } : {};
}

/** Notices a check that wants the user's build output or `.env`, which is no agent's fault. `output` is a failure's. */
export async function noticeLackingFiles(run: Run, cwd: string, output: string): Promise<void> {
  const tops = topsOf(run, cwd);
  if (!tops || run.signal.aborted) return;
  const { home, worktree } = tops;
  // A bare word such as "build" is no path. One that starts with `../` is from a file that the output need not name.
  const named = new Set(output.replaceAll(`${worktree}/`, './').match(/(?<![\w.@+/-])[\w.@+/-]*[./][\w.@+/-]*\w/g));
  const wanted = [...named]
    .map((path) => path.replace(/^(\.\.\/)+/, ''))
    .flatMap((path) => (isAbsolute(path) ? [] : [path, join(relative(worktree, cwd), path)]))
    .filter((path) => existsSync(join(home, path)) && !existsSync(join(worktree, path)))
    .map((path) => realpathSync(join(home, path)));
  const git = wanted.length > 0 && (await Git.open(run.folder.home, run.env));
  if (!git) return;
  const lacking = (await untracked(git, '--ignored', '--exclude-standard'))
    .filter((path) => !existsSync(join(worktree, path)) && wanted.some((file) => isInside(join(home, path), file)))
    .map((path) => relative(git.cwd, join(home, path)))
    .filter((path) => !isInside('.agent', path));
  if (lacking.length === 0) return;
  const copy = new Set([...(run.state.preset.core.worktree.copy ?? []), ...lacking.map((path) => basename(path))]);
  run.notice(
    'worktree-lacks-files',
    `A check failed in a worktree, and names what only your checkout has, since git ignores it: ${listSome(lacking)}. Make it there with core.worktree.setup, or set core.worktree.copy to [${[...copy].join(', ')}].`,
  );
}

/** Notices that a gate may have passed on files which will not leave the worktree. */
export async function noticeIgnoredWork(run: Run, worktree: Checkout, base: string): Promise<void> {
  const paths = await ignoredWork(worktree, homeTopOf(run.folder, worktree.git), base);
  if (paths.length > 0)
    run.notice(
      'ignored-work',
      `The work names ${listSome(paths)}, which git ignores. A check in the worktree sees that, but no commit or landing has it. If it is part of the work, change .gitignore.`,
    );
}
