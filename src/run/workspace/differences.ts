// A command can behave differently in a worktree than in the user's checkout, mostly because of files that git ignores.
// This file corrects the differences that it can, and gives notices about the others.
import { existsSync, realpathSync } from 'node:fs';
import { basename, isAbsolute, join, relative, resolve } from 'node:path';
import { isInside } from '../../base/paths.js';
import { formatShortList } from '../../base/text.js';
import type { ReportNotice } from '../../engine/notices.js';
import type { RunSetup } from '../../engine/records.js';
import type { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { listUntracked } from '../../git/worktrees/ignored-files.js';
import { findIgnoredWork } from '../../git/worktrees/ignored-work.js';
import { buildPythonPath } from '../../git/worktrees/python-path.js';
import type { RunFolder } from '../store/folder.js';
import type { Workspace } from './workspace.js';

export interface WorktreeLocationContext extends Pick<Workspace, 'folder' | 'cwd' | 'checkout'> {
  state: Pick<RunSetup, 'branch'>;
  env: NodeJS.ProcessEnv;
}

export interface MissingFilesContext extends WorktreeLocationContext {
  state: Pick<RunSetup, 'branch' | 'preset'>;
  signal: AbortSignal;
  notice: ReportNotice;
}

/** The top folders of the user's checkout and of a worktree. */
interface TopFolders {
  userTop: string;
  worktreeTop: string;
}

/** Matches a word with a dot or a slash in it. A bare word such as "build" is not treated as a path. */
const PATH_IN_OUTPUT = /(?<![\w.@+/-])[\w.@+/-]*[./][\w.@+/-]*\w/g;

/** The working directory is equally deep in every worktree of a run, so `git` may belong to any of them. */
const findTopFolder = (cwd: string, git: Git) => resolve(cwd, relative(git.cwd, git.root));

/** Returns the top folder of the user's checkout. */
export const findUserTopFolder = ({ home }: RunFolder, git: Git) => findTopFolder(realpathSync(home), git);

/** Returns undefined unless `cwd` is in a worktree, either the run's or a step's. */
function findTopFolders(context: WorktreeLocationContext, cwd: string): TopFolders | undefined {
  const { checkout, state, folder } = context;
  const isUserCheckout = cwd === context.cwd && state.branch === undefined;
  if (!checkout || isUserCheckout) return undefined;
  return { userTop: findUserTopFolder(folder, checkout.git), worktreeTop: findTopFolder(cwd, checkout.git) };
}

/** Returns the variables that make a command in `cwd` import the worktree's Python code, and not the user's checkout's. */
export function buildWorktreeEnvironment(context: WorktreeLocationContext, cwd: string): NodeJS.ProcessEnv {
  const tops = findTopFolders(context, cwd);
  if (!tops) return {};
  const pythonPath = buildPythonPath(tops.worktreeTop, tops.userTop, context.env);
  return pythonPath ? { PYTHONPATH: pythonPath } : {};
}

/**
 * Gives a notice if the `output` of a check that failed in a worktree names ignored files that only the user's checkout
 * has, such as build output or `.env`. Such a failure is not the agent's fault.
 */
export async function reportMissingIgnoredFiles(
  context: MissingFilesContext,
  cwd: string,
  output: string,
): Promise<void> {
  const tops = findTopFolders(context, cwd);
  if (!tops || context.signal.aborted) return;
  const { userTop, worktreeTop } = tops;
  const missingFiles = findMissingFiles(tops, cwd, output);
  if (missingFiles.length === 0) return;
  const git = await Git.open(context.folder.home, context.env);
  if (!git) return;

  const containsMissingFile = (path: string) => missingFiles.some((file) => isInside(join(userTop, path), file));
  const ignoredPaths = (await listUntracked(git, '--ignored', '--exclude-standard'))
    .filter((path) => !existsSync(join(worktreeTop, path)) && containsMissingFile(path))
    .map((path) => relative(git.cwd, join(userTop, path)))
    // hats keeps its own files in `.agent`, which the user should not be told to copy.
    .filter((path) => !isInside('.agent', path));
  if (ignoredPaths.length === 0) return;
  const { copy = [] } = context.state.preset.core.worktree;
  const suggestedCopy = new Set([...copy, ...ignoredPaths.map((path) => basename(path))]);
  context.notice(
    'worktree-lacks-files',
    `A check failed in a worktree, and names what only your checkout has, since git ignores it: ${formatShortList(ignoredPaths)}. Make it there with core.worktree.setup, or set core.worktree.copy to [${[...suggestedCopy].join(', ')}].`,
  );
}

/** Returns the real paths of the files that `output` mentions, that the user's checkout has and the worktree lacks. */
function findMissingFiles({ userTop, worktreeTop }: TopFolders, cwd: string, output: string): string[] {
  const mentionedPaths = new Set(output.replaceAll(`${worktreeTop}/`, './').match(PATH_IN_OUTPUT));
  // A leading `../` is relative to some source file, which the output may not name, so it is dropped.
  const relativePaths = [...mentionedPaths]
    .map((path) => path.replace(/^(\.\.\/)+/, ''))
    .filter((path) => !isAbsolute(path));
  // Each path may be relative to the top folder or to the working directory.
  return relativePaths
    .flatMap((path) => [path, join(relative(worktreeTop, cwd), path)])
    .filter((path) => existsSync(join(userTop, path)) && !existsSync(join(worktreeTop, path)))
    .map((path) => realpathSync(join(userTop, path)));
}

/** Gives a notice if a gate may have passed thanks to ignored files, which will never leave the worktree. */
export async function reportIgnoredWork(
  { folder, notice }: { folder: RunFolder; notice: ReportNotice },
  worktree: Checkout,
  base: string,
): Promise<void> {
  const paths = await findIgnoredWork(worktree, findUserTopFolder(folder, worktree.git), base);
  if (paths.length > 0)
    notice(
      'ignored-work',
      `The work names ${formatShortList(paths)}, which git ignores. A check in the worktree sees that, but no commit or landing has it. If it is part of the work, change .gitignore.`,
    );
}
