// What a worktree needs and git does not carry, such as node_modules.

import { createHash, randomUUID } from 'node:crypto';
import {
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { cp } from 'node:fs/promises';
import { dirname, isAbsolute, join, posix, relative, resolve } from 'node:path';
import { execa } from 'execa';
import { ifPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';
import type { CoreSettings } from '../../preset/types.js';
import { removeFolder } from '../../process/remove-folder.js';
import { fields, type Git } from '../git.js';

type Settings = CoreSettings['worktree'];

const tidy = (path: string) => posix.normalize(path).replace(/\/$/, '');

/** Links these paths from one working directory into another. Returns what it linked. */
export function linkInto(from: string, to: string, paths: string[]): string[] {
  return paths.filter((path) => {
    const [source, link] = [resolve(from, path), resolve(to, path)];
    const there = ifPresent(() => lstatSync(link));
    if (!existsSync(source) || there) return there?.isSymbolicLink();
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(source, link);
    return true;
  });
}

/** What git does not track, with each such folder as one entry. Paths are from the top. */
export async function untracked(git: Git, ...flags: string[]): Promise<string[]> {
  return fields(await git.run(['ls-files', '-z', '--others', '--directory', ...flags])).map(tidy);
}

/** The folders of `source` that `target` gets a copy of, from the top. */
export async function foldersToCopy(source: Git, target: Git, { copy = [], link }: Settings): Promise<string[]> {
  const names = copy.map(tidy).filter((name) => !link.map(tidy).includes(name));
  if (names.length === 0) return [];
  const ignored = await untracked(source, '--ignored', '--exclude-standard');
  const found = new Set([
    ...names.flatMap((name) => (source.listed(name) ?? '') || []),
    ...ignored.filter((path) => names.some((name) => `/${path}`.endsWith(`/${name}`))),
  ]);
  const present = [...found].filter((path) => existsSync(join(source.top, path)));
  if (present.length === 0) return [];
  const tracked = fields(await target.run(['ls-files', '-z', '--', ...present.map((path) => `:(literal)${path}`)]));
  return present.filter((path) => !tracked.some((file) => isInside(path, file)));
}

/** Copies a folder that `target` lacks, copy-on-write where the disk can. A crash leaves all of it or none. */
export async function copyInto(source: Git, target: Git, path: string): Promise<void> {
  const [from, to, draft] = [realpathSync(join(source.top, path)), join(target.top, path), `${target.top}.copy`];
  if (ifPresent(() => lstatSync(to))) return;
  await removeFolder(draft);
  if ((await execa('cp', ['-a', '--reflink=auto', '--', from, draft], { reject: false })).failed) {
    await removeFolder(draft);
    await cp(from, draft, { recursive: true, verbatimSymlinks: true, mode: constants.COPYFILE_FICLONE });
  }
  const { stdout } = await execa('find', [draft, '-type', 'l', '-print0'], { maxBuffer: 2 ** 30 });
  for (const link of fields(stdout)) {
    // A link into the project leads into the worktree. Any other leads where it did.
    const [name, written] = [relative(draft, link), readlinkSync(link)];
    const old = resolve(dirname(join(from, name)), written);
    const [oldRoot, root] = isInside(from, old) ? [from, to] : [source.top, target.top];
    const wanted = isInside(oldRoot, old) ? join(root, relative(oldRoot, old)) : old;
    if (wanted === (isAbsolute(written) ? written : resolve(dirname(join(to, name)), written))) continue;
    rmSync(link);
    symlinkSync(wanted, link);
  }
  mkdirSync(dirname(to), { recursive: true });
  renameSync(draft, to);
}

const CACHES = ['.cache', '.vite', '.vite-temp', '.vitest', '__pycache__'].flatMap((name) => ['-o', '-name', name]);

/** Differs once a file at or under `path` does, caches aside. Where `find` cannot tell, it always differs. */
export async function fingerprint(path: string): Promise<string> {
  const args = [path, '(', ...CACHES.slice(1), ')', '-prune', '-o', '!', '-type', 'd', '-printf', '%P %s %T@\\0'];
  const { failed, stdout } = await execa('find', args, { reject: false, encoding: 'buffer', maxBuffer: 2 ** 30 });
  return failed ? randomUUID() : createHash('sha1').update(stdout).digest('hex');
}
