// Links or copies into a worktree the ignored files that it needs and that a checkout lacks, such as node_modules.

import { createHash, randomUUID } from 'node:crypto';
import { existsSync, lstatSync, mkdirSync, readlinkSync, realpathSync, renameSync, rmSync, symlinkSync } from 'node:fs';

import { dirname, isAbsolute, join, posix, relative, resolve } from 'node:path';
import { execa } from 'execa';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import type { CoreSettings } from '../../preset/types.js';
import { copyFolder } from '../../process/copy-folder.js';
import { removeFolder } from '../../process/remove-folder.js';
import { type Git, splitNulFields } from '../git.js';

type Settings = CoreSettings['worktree'];

const normalizePath = (path: string) => posix.normalize(path).replace(/\/$/, '');

/** Links these paths from one working directory into another. Returns the paths that are now links, new or not. */
export function linkPaths(from: string, to: string, paths: string[]): string[] {
  const linked: string[] = [];
  for (const path of paths) {
    const source = resolve(from, path);
    const link = resolve(to, path);
    const existing = ifPresent(() => lstatSync(link));
    if (existing?.isSymbolicLink()) linked.push(path);
    if (existing || !existsSync(source)) continue;
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
    linked.push(path);
  }
  return linked;
}

/** Lists untracked paths, relative to the repository's root. A wholly untracked folder is one entry. */
export async function listUntracked(git: Git, ...flags: string[]): Promise<string[]> {
  return splitNulFields(await git.run(['ls-files', '-z', '--others', '--directory', ...flags])).map(normalizePath);
}

/**
 * Lists the folders to copy from `source` to `target`, relative to the root. A folder is not copied if it has files that
 * `target` tracks, or that are in `tree`, which is about to be checked out there.
 */
export async function listFoldersToCopy(
  source: Git,
  target: Git,
  { copy = [], link }: Settings,
  tree?: string,
): Promise<string[]> {
  const names = copy.map(normalizePath).filter((name) => !link.map(normalizePath).includes(name));
  if (names.length === 0) return [];
  const ignored = await listUntracked(source, '--ignored', '--exclude-standard');
  const candidates = new Set([
    ...names.map((name) => source.toRepositoryPath(name) ?? '').filter((path) => path !== ''),
    ...ignored.filter((path) => names.some((name) => `/${path}`.endsWith(`/${name}`))),
  ]);
  const present = [...candidates].filter((path) => existsSync(join(source.root, path)));
  if (present.length === 0) return [];
  const listTracked = tree ? ['ls-tree', '-rz', '--name-only', tree] : ['ls-files', '-z'];
  const tracked = splitNulFields(
    await target.run([...listTracked, '--', ...present.map((path) => `:(literal)${path}`)]),
  );
  return present.filter((path) => !tracked.some((file) => isInside(path, file)));
}

/**
 * Copies a folder that `target` lacks, copy-on-write where the disk can. A crash leaves all of it or none.
 * The copy is made beside the worktree, so it can start while git checks out the files. It moves in after `checkedOut`.
 */
export async function copyIgnoredFolder(
  source: Git,
  target: Git,
  path: string,
  checkedOut?: Promise<unknown>,
): Promise<void> {
  const from = realpathSync(join(source.root, path));
  const to = join(target.root, path);
  const draft = `${target.root}.copy`;
  if (ifPresent(() => lstatSync(to))) return;
  await removeFolder(draft);
  await copyFolder(from, draft);

  // A link into the copied folder or the project must lead into the worktree. Any other link keeps its target.
  const mapLinkTarget = (oldTarget: string) => {
    if (isInside(from, oldTarget)) return join(to, relative(from, oldTarget));
    if (isInside(source.root, oldTarget)) return join(target.root, relative(source.root, oldTarget));
    return oldTarget;
  };
  const { stdout } = await execa('find', [draft, '-type', 'l', '-print0'], { maxBuffer: 2 ** 30 });
  for (const link of splitNulFields(stdout)) {
    const name = relative(draft, link);
    const linkText = readlinkSync(link);
    const oldTarget = resolve(dirname(join(from, name)), linkText);
    const newTarget = mapLinkTarget(oldTarget);
    const currentTarget = isAbsolute(linkText) ? linkText : resolve(dirname(join(to, name)), linkText);
    if (currentTarget === newTarget) continue;
    rmSync(link);
    symlinkSync(newTarget, link);
  }
  await checkedOut;
  mkdirSync(dirname(to), { recursive: true });
  renameSync(draft, to);
}

const CACHE_FOLDERS = ['.cache', '.vite', '.vite-temp', '.vitest', '__pycache__'];

/**
 * Returns a value that changes when any file at or under `path` changes, except in cache folders.
 * If `find` fails, the value is random, so that the path always counts as changed.
 */
export async function computeFingerprint(path: string): Promise<string> {
  const isCache = CACHE_FOLDERS.flatMap((name) => ['-o', '-name', name]).slice(1);
  const args = [path, '(', ...isCache, ')', '-prune', '-o', '!', '-type', 'd', '-printf', '%P %s %T@\\0'];
  const { failed, stdout } = await execa('find', args, { reject: false, encoding: 'buffer', maxBuffer: 2 ** 30 });
  return failed ? randomUUID() : createHash('sha1').update(stdout).digest('hex');
}
