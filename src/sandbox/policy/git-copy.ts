// Inside the sandbox, git's folder is a copy. No set of mounts could let an agent commit, and yet keep it from moving
// other branches or from adding a file that redirects git's config. When the program ends, hats imports its commits
// and staged files into the real repository.
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, writeFile } from '../../base/files.js';
import { hasSameBytes } from '../../base/same-bytes.js';
import { listAllFiles } from '../../base/walk.js';
import type { Git } from '../../git/git.js';
import { moveBranch } from '../../git/refs.js';
import { diffTrees, stageEntries } from '../../git/trees.js';
import { captureOutput, withSupervisor } from '../../process/capture.js';
import type { Mount } from '../sandbox.js';

/** The copy has its own version of these entries. All others, such as hooks and config, are mounted from the original. */
const PRIVATE_ENTRY =
  /^(HEAD|index|refs|packed-refs|logs|objects|worktrees|commondir|gitdir|locked|rr-cache|COMMIT_EDITMSG|(FETCH|ORIG)_HEAD|AUTO_MERGE|gc\..*|.*\.lock)$/;
const COPIED_REFS = ['refs/heads', 'refs/remotes', 'refs/tags'];
/** Matches a SHA-1 or a SHA-256 hash. */
const OBJECT_ID = /^[0-9a-f]{40}([0-9a-f]{24})?$/;
/** Packing and unpacking hashes each object again, so that no object can pass for another. `$0` is the source folder. */
const IMPORT_OBJECTS_SCRIPT = `from() { GIT_OBJECT_DIRECTORY="$0" git "$@"; }
from cat-file --batch-all-objects --batch-check='%(objectname)' | from pack-objects -q --stdout | git unpack-objects -q`;

interface RefState {
  /** The full name of the checked-out branch. A detached HEAD counts as a branch called `HEAD`. */
  branch: string;
  /** The commit of each ref, by its full name. */
  commits: Map<string, string>;
}

export interface GitCopy {
  /** The real repository. */
  git: Git;
  /** The folder that stands in for git's folder. */
  path: string;
  mounts: Mount[];
  initialRefs: RefState;
  /** A copy of the index from before the launch, which the program cannot write. */
  initialIndex: string;
}

export async function createGitCopy(git: Git, launchFolder: string): Promise<GitCopy> {
  const path = join(launchFolder, 'git');
  const refs = await git.readBytes(['for-each-ref', '--format=%(objectname) %(refname)', ...COPIED_REFS]);
  writeFile(join(path, 'packed-refs'), refs);
  // The copy starts with no objects. It reads the real ones from `common-objects`, which `listMounts` mounts.
  writeFile(join(path, 'objects/info/alternates'), '../common-objects\n');
  mkdirSync(join(path, 'refs'));
  cpSync(join(git.gitDir, 'HEAD'), join(path, 'HEAD'));

  const realIndex = join(git.gitDir, 'index');
  const initialIndex = join(launchFolder, 'index');
  if (existsSync(realIndex)) {
    // Git uses the index's own time to decide which of its cached file times it can trust.
    cpSync(realIndex, initialIndex, { preserveTimestamps: true });
    cpSync(realIndex, join(path, 'index'), { preserveTimestamps: true });
  }
  return { git, path, mounts: listMounts(git, path), initialRefs: readRefs(path), initialIndex };
}

function listMounts({ gitDir, commonDir }: Git, copyPath: string): Mount[] {
  const sharedDir = existsSync(join(gitDir, 'commondir')) ? commonDir : gitDir;
  // A worktree's own entry overrides the shared one of the same name.
  const sourceByName = new Map<string, string>();
  for (const folder of [sharedDir, gitDir])
    for (const name of readdirSync(folder)) sourceByName.set(name, join(folder, name));
  const entryMounts = [...sourceByName]
    .filter(([name, from]) => !PRIVATE_ENTRY.test(name) && existsSync(from))
    // Git LFS writes a file's content to `lfs` when the file is staged.
    .map(([name, from]) => ({ from, to: join(gitDir, name), writable: name === 'lfs' }));
  return [
    { from: copyPath, to: gitDir, writable: true },
    { from: realpathSync(join(sharedDir, 'objects')), to: join(gitDir, 'common-objects') },
    ...entryMounts,
  ];
}

/**
 * Imports the copy's new objects, its commits on the current branch, and its staged files. Returns the changed refs
 * that were not imported, each with its commit. Nothing in the copy is trusted: only regular files are read, and git
 * never runs with the copy as its folder.
 */
export async function importGitCopy(copy: GitCopy, env: NodeJS.ProcessEnv): Promise<Map<string, string>> {
  const { git, initialRefs } = copy;
  removeSpecialFiles(copy.path);
  await importObjects(git, join(copy.path, 'objects'), env);

  const finalRefs = readRefs(copy.path);
  const changedRefs = new Map(
    [...finalRefs.commits].filter(([ref, commit]) => initialRefs.commits.get(ref) !== commit),
  );
  const { branch } = finalRefs;
  // If the program switched branches, its commits and its index belong to the other branch, so neither is applied.
  if (branch !== initialRefs.branch) {
    const otherTip = finalRefs.commits.get(branch);
    if (otherTip) changedRefs.set(branch, otherTip);
    return changedRefs;
  }

  const newTip = changedRefs.get(branch);
  if (newTip) {
    const move = { ref: branch, from: initialRefs.commits.get(branch), to: newTip, reason: 'hats: from the sandbox' };
    // If the user has committed meanwhile, their commit stays, and the caller keeps the agent's under a ref.
    if (!(await moveBranch(git, move))) return changedRefs;
    changedRefs.delete(branch);
  }
  await importIndex(copy);
  return changedRefs;
}

function removeSpecialFiles(folder: string): void {
  for (const name of listAllFiles(folder) ?? []) {
    const path = join(folder, name);
    if (!lstatSync(path).isFile()) rmSync(path);
  }
}

/** Reads the refs from the files of a git folder, without running git. A loose ref overrides a packed one. */
function readRefs(gitDir: string): RefState {
  const readText = (name: string) => readIfPresent(join(gitDir, name))?.toString().trim() ?? '';
  const commits = new Map<string, string>();
  for (const line of readText('packed-refs').split('\n')) {
    const [commit = '', ref = ''] = line.split(' ');
    if (OBJECT_ID.test(commit)) commits.set(ref, commit);
  }
  const looseNames = ifPresent(() => listAllFiles(join(gitDir, 'refs'))) ?? [];
  for (const ref of ['HEAD', ...looseNames.map((name) => `refs/${name}`)]) {
    const commit = readText(ref);
    if (OBJECT_ID.test(commit)) commits.set(ref, commit);
  }
  return { branch: /^ref: (.*)/.exec(readText('HEAD'))?.[1] ?? 'HEAD', commits };
}

async function importObjects(git: Git, objectsFolder: string, env: NodeJS.ProcessEnv): Promise<void> {
  // The program may have pointed `info/alternates` at any other folder.
  rmSync(join(objectsFolder, 'info'), { recursive: true, force: true });
  const objectFiles = ifPresent(() => listAllFiles(objectsFolder)) ?? [];
  if (objectFiles.length === 0) return;
  const request = {
    command: '/bin/sh',
    args: ['-c', IMPORT_OBJECTS_SCRIPT, objectsFolder],
    cwd: '/',
    env: { GIT_DIR: git.gitDir, GIT_WORK_TREE: undefined },
  };
  const result = await withSupervisor(env, (supervisor) => captureOutput(supervisor, request));
  if (result.code !== 0) throw new HatsError(result.output);
}

/** Updates only those paths of the real index that the program staged or unstaged. */
async function importIndex({ git, path, initialIndex }: GitCopy): Promise<void> {
  const finalIndex = join(path, 'index');
  if (hasSameBytes(readIfPresent(initialIndex), readIfPresent(finalIndex))) return;
  const writeTree = (index: string) => git.runTrimmed(['write-tree'], { index });
  const [initialTree, finalTree] = await Promise.all([writeTree(initialIndex), writeTree(finalIndex)]);
  if (initialTree !== finalTree) await stageEntries(git, await diffTrees(git, initialTree, finalTree));
}
