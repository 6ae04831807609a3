// Watches the files that a preset lists under `core.protect`, which agents must not change. Files that git sees are
// compared with the snapshot from the start of the run, and all other files with hashes that were taken then.

import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import picomatch from 'picomatch';
import { HatsError } from '../base/errors.js';
import { ifPresent } from '../base/files.js';
import { listFilesRecursively } from '../base/walk.js';
import type { ProtectedChanges } from '../engine/checks/gate-blockers.js';
import type { RunSetup } from '../engine/records.js';
import type { Checkout } from '../git/checkout.js';
import { type Git, splitNulFields } from '../git/git.js';
import { diffTrees } from '../git/trees.js';
import { listUntracked } from '../git/worktrees/ignored-files.js';
import type { Preset } from '../preset/types.js';

/** The run's working directory. `checkout` is absent outside git. */
interface WatchedDirectory {
  cwd: string;
  checkout?: Checkout;
}

const NEVER_SEARCHED = new Set(['.agent', '.git', 'node_modules']);

const normalizeGlob = (glob: string) => posix.normalize(glob).replace(/^\/|\/$/g, '');

/** Returns a test for paths. A glob that matches a folder also matches everything in it. */
function createMatcher(globs: string[]): (path: string) => boolean {
  const patterns = globs.map(normalizeGlob).flatMap((glob) => [glob, `${glob}/**`]);
  const matches = picomatch(patterns, { dot: true });
  return (path) => matches(path);
}

/** Git's paths start at the top of the repository, and protected globs start at the working directory. */
const makeRelativeToCwd = (git: Git, path: string) => relative(git.cwd, join(git.root, path));

function listFiles(cwd: string, folder = ''): string[] {
  const files = listFilesRecursively(join(cwd, folder), { skip: (name) => NEVER_SEARCHED.has(name) });
  return files.map((file) => join(folder, file));
}

/** Lists the files that no snapshot has: outside git, all. In git, the ignored files outside ignored folders. */
async function listFilesOutsideSnapshots({ cwd, checkout }: WatchedDirectory): Promise<string[]> {
  if (!checkout) return listFiles(cwd);
  const ignored = await listUntracked(checkout.git, '--ignored', '--exclude-standard');
  return ignored.map((path) => makeRelativeToCwd(checkout.git, path));
}

async function listFilesInTree(git: Git, tree: string): Promise<string[]> {
  const paths = splitNulFields(await git.run(['ls-tree', '-rz', '--name-only', tree]));
  return paths.map((path) => makeRelativeToCwd(git, path));
}

/** Returns undefined if `path` does not exist or is not a file. */
function hashFile(path: string): string | undefined {
  return ifPresent(() =>
    statSync(path).isFile() ? createHash('sha256').update(readFileSync(path)).digest('hex') : undefined,
  );
}

/** Lists the absolute paths that are protected now. A folder that is protected as a whole is one path. */
export function listProtectedPaths(cwd: string, { core: { protect = [] } }: Preset): string[] {
  return protect.flatMap((pattern) => {
    const { base, glob } = picomatch.scan(normalizeGlob(pattern));
    const coversAllOfBase = glob === '' || glob === '**';
    if (base && coversAllOfBase) return [join(cwd, base)];
    const files = ifPresent(() => listFiles(cwd, base)) ?? [];
    return files.filter(createMatcher([pattern])).map((path) => join(cwd, path));
  });
}

/**
 * Returns the hashes, by path, of the protected files that are not in the run's first snapshot. It also warns about
 * each glob that protects nothing.
 */
export async function hashProtectedFiles(
  directory: WatchedDirectory,
  { preset, baseTree }: Pick<RunSetup, 'preset' | 'baseTree'>,
  warn: (text: string) => void,
): Promise<Record<string, string> | undefined> {
  const { cwd, checkout } = directory;
  const { protect = [] } = preset.core;
  if (protect.length === 0) return undefined;
  if (checkout && !baseTree) {
    throw new HatsError(
      'hats could not take a snapshot of the files, so it cannot enforce core.protect. Check `git status`.',
    );
  }

  const hashes = new Map<string, string>();
  const outsideSnapshots = await listFilesOutsideSnapshots(directory);
  for (const path of outsideSnapshots.filter(createMatcher(protect))) {
    const hash = hashFile(join(cwd, path));
    if (hash) hashes.set(path, hash);
  }

  const inSnapshot = checkout && baseTree ? await listFilesInTree(checkout.git, baseTree) : [];
  const watched = [...hashes.keys(), ...inSnapshot];
  for (const glob of protect) {
    if (!watched.some(createMatcher([glob]))) {
      warn(`core.protect: "${glob}" matches no file that hats can watch. Check its spelling.`);
    }
  }
  return Object.fromEntries(hashes);
}

/** Finds the protected files that differ from the start of the run: in `tree` if it is given, or else on disk. */
export async function findProtectedChanges(
  { cwd, checkout }: WatchedDirectory,
  { preset, baseTree, protectedFiles = {} }: Pick<RunSetup, 'preset' | 'baseTree' | 'protectedFiles'>,
  tree: string | undefined,
): Promise<ProtectedChanges> {
  if (!preset.core.protect?.length) return { paths: [] };
  const isProtected = createMatcher(preset.core.protect);
  const changedPaths = checkout && baseTree ? await listChangedPaths(checkout, baseTree, tree) : [];
  const changedInGit = changedPaths.filter(isProtected);

  // Outside git, the folder is listed again to find new files. In git, the comparison above has found them.
  const hashedPaths = new Set([...Object.keys(protectedFiles), ...(checkout ? [] : listFiles(cwd))]);
  const changedOutsideGit = [...hashedPaths].filter(
    (path) => isProtected(path) && hashFile(join(cwd, path)) !== protectedFiles[path],
  );
  return {
    paths: [...changedInGit, ...changedOutsideGit],
    restoreFrom: changedInGit.length > 0 ? baseTree : undefined,
  };
}

async function listChangedPaths(checkout: Checkout, baseTree: string, tree: string | undefined): Promise<string[]> {
  const { git, scratchpads } = checkout;
  const changes = await diffTrees(git, baseTree, tree ?? (await checkout.snapshot()));
  return changes.filter(({ path }) => !scratchpads.includes(path)).map(({ path }) => makeRelativeToCwd(git, path));
}
