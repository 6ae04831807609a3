// A run's workspace is the directory in which its work is done, together with git's view of that directory.
import { join } from 'node:path';
import type { RunSetup } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { isWorkingDirectoryIgnored } from '../../git/ignored.js';
import { ObjectPins } from '../../git/refs.js';
import { MEMORY_FOLDER } from '../../memory/memory.js';
import { MEMORIES_FILE, TASKS_FILE } from '../../memory/ralph/store.js';
import { listScratchpadPaths } from '../../memory/scratchpad.js';
import { Diffs } from '../../review/diff/diffs.js';
import { Secrets } from '../../secrets/secrets.js';
import { RUNS_FOLDER, type RunFolder } from '../store/folder.js';
import { borrowIgnoredFiles, openRunWorktree } from './branch.js';
import { findWorktreePlace, type WorktreePlace } from './place.js';

/** These files outlive a run and are not part of its work, so checkpoints, diffs and commits ignore changes to them. */
const FILES_SHARED_BY_RUNS = [
  MEMORY_FOLDER,
  ...[TASKS_FILE, MEMORIES_FILE].flatMap((file) => [file, `${file}.locked`]),
];

export interface Workspace {
  folder: RunFolder;
  /** Where the run's worktrees are, or would be. */
  place: WorktreePlace;
  /** The directory that the run was started in or, with `--worktree`, the same directory in the run's own worktree. */
  cwd: string;
  /** Undefined outside a git repository, as is `diffs`. */
  checkout?: Checkout;
  diffs?: Diffs;
  secrets: Secrets;
}

export interface WorkspaceOptions {
  env: NodeJS.ProcessEnv;
  tempDir: string;
  /** Protects snapshots from `git gc`. The process that carries out the run sets this, because later steps need them. */
  pinsObjects?: boolean;
  warn(text: string): void;
}

export type WorkspaceSetup = Pick<State, 'preset' | 'branch' | 'worktrees' | 'ended'>;

/** Opens a run's workspace. For a `--worktree` run, this creates the worktree if it is missing. */
export async function openWorkspace(
  folder: RunFolder,
  { preset, branch, worktrees, ended }: WorkspaceSetup,
  { env, tempDir, pinsObjects, warn }: WorkspaceOptions,
): Promise<Workspace> {
  const userGit = await openUserRepository(folder, env);
  const place = findWorktreePlace(folder, { worktrees }, env);
  const hasEnded = ended !== undefined;
  const git = branch === undefined ? userGit : await openRunWorktree({ folder, place }, branch, userGit, hasEnded);
  const secrets = new Secrets();
  if (!userGit || !git) return { folder, place, secrets, cwd: folder.home };

  const copiedOrLinkedPaths = git === userGit ? [] : await borrowIgnoredFiles(userGit, git, preset);
  const checkout = new Checkout(git, {
    index: join(tempDir, 'index'),
    scratchpads: listScratchpadPaths(preset),
    excludedPaths: [RUNS_FOLDER, ...FILES_SHARED_BY_RUNS, ...copiedOrLinkedPaths],
    stage: folder.file('stage'),
    pins: pinsObjects ? new ObjectPins(userGit, folder.id) : undefined,
    onLeftOut: (path, reason) => warn(`${path} is left out of checkpoints: ${reason}.`),
  });
  return { folder, place, secrets, cwd: git.cwd, checkout, diffs: new Diffs(checkout, folder.file('diffs'), secrets) };
}

/** A directory that git ignores counts as being outside the repository. */
async function openUserRepository(folder: RunFolder, env: NodeJS.ProcessEnv): Promise<Git | undefined> {
  const git = await Git.open(folder.home, env);
  if (!git || (await isWorkingDirectoryIgnored(git))) return undefined;
  return git;
}

/**
 * Finds the values to mask. A value that appears in the task, the preset or `commit` is public, and is not masked.
 * `commit` is the one that the run began on, so that a secret stays a secret even if an agent commits it.
 * `secretEnv` is searched for secrets as `env` is, but is not given to git.
 */
export async function loadSecrets(
  { secrets, folder, cwd, checkout }: Pick<Workspace, 'secrets' | 'folder' | 'cwd' | 'checkout'>,
  { preset, task, commit }: Pick<RunSetup, 'preset' | 'task'> & { commit?: string },
  env: NodeJS.ProcessEnv,
  secretEnv: NodeJS.ProcessEnv = {},
): Promise<void> {
  const isInWorktree = checkout !== undefined && checkout.git.cwd !== folder.home;
  const git = isInWorktree ? await Git.open(folder.home, env) : checkout?.git;
  const publicText = [task, ...collectStrings(preset)].join('\n');
  await secrets.load({
    env: { ...env, ...secretEnv },
    folders: [folder.home, cwd],
    git,
    commit: commit ?? 'HEAD',
    publicText,
  });
}

function collectStrings(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value === 'object' && value !== null) return Object.values(value).flatMap(collectStrings);
  return [];
}
