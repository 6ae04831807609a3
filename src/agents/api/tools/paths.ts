// File access for the built-in agent's tools, limited to the paths that the step's permissions allow.
import { existsSync, lstatSync, readFileSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import picomatch from 'picomatch';
import { HatsError } from '../../../base/errors.js';
import { ifPresent } from '../../../base/files.js';
import { LIMITS } from '../../../base/limits.js';
import { isInside } from '../../../base/paths.js';
import { decodeLoosely } from '../../../base/text-file.js';
import { listAllFiles } from '../../../base/walk.js';
import type { FileAccess } from './tool.js';

/** Resolves symbolic links like `realpath`, but also works for a path that does not exist yet. */
function resolveLinks(path: string): string {
  const realPath = ifPresent(() => realpathSync(path));
  if (realPath) return realPath;
  const folder = resolveLinks(dirname(path));
  const target = ifPresent(() => readlinkSync(path));
  return target ? resolveLinks(resolve(folder, target)) : join(folder, basename(path));
}

/** Returns the real path of `path`. Throws if the tool may not use it. */
export function resolveAllowedPath(path: string, { cwd, anywhere, readable }: FileAccess): string {
  const realPath = resolveLinks(resolve(cwd, path));
  if (anywhere || [cwd, readable].some((folder) => folder && isInside(resolveLinks(folder), realPath))) return realPath;
  throw new HatsError(`${path} is outside the working directory, or a link that leads out of it.`);
}

/** Throws if the file is missing, too large or binary. `name` is the path to show in that error. */
export function readTextForTool(realPath: string, name: string): string {
  const stat = ifPresent(() => statSync(realPath));
  if (!stat?.isFile())
    throw new HatsError(`${name} ${stat ? 'is not a file' : 'does not exist'}. Use glob to find files.`);
  if (stat.size > LIMITS.toolFileBytes) throw new HatsError(`${name} is over the limit of 20 MB.`);
  const text = decodeLoosely(readFileSync(realPath));
  if (text.includes('\0')) throw new HatsError(`${name} is a binary file of ${stat.size} bytes.`);
  return text;
}

/** The files under `path` that git does not ignore, as paths from the working directory. */
export async function listMatchingFiles(access: FileAccess, path = '.', pattern = '**'): Promise<string[]> {
  const root = resolveAllowedPath(path, access);
  const stat = ifPresent(() => statSync(root));
  if (!stat) throw new HatsError(`${path} does not exist.`);
  if (stat.isFile()) return [path];
  const relativePattern = isAbsolute(pattern) ? relative(root, pattern) : pattern.replace(/^\.\//, '');
  // As in .gitignore, a pattern without a slash matches a file's name at any depth.
  const matches = picomatch(relativePattern || '**', { dot: true, basename: !pattern.includes('/') });
  // Git also lists tracked files that have been deleted, so each name is checked on disk.
  return (await listFileNames(root))
    .filter((name) => matches(name) && existsSync(join(root, name)))
    .map((name) => join(path, name))
    .sort();
}

async function listFileNames(root: string): Promise<string[]> {
  // Git can list the folder itself, as "./". Listing that again below would never end.
  const listed = (await listFilesWithGit(root)).filter((name) => name !== './');
  if (listed.length === 0) return listAllFiles(root) ?? [];
  const names: string[][] = [];
  for (const name of listed) {
    // Git lists a submodule, or any other repository, as one name.
    const isFolder = ifPresent(() => lstatSync(join(root, name)))?.isDirectory();
    names.push(isFolder ? (await listFileNames(join(root, name))).map((inner) => join(name, inner)) : [name]);
  }
  return [...new Set(names.flat())];
}

/** Returns an empty list outside a repository, and in a folder that git ignores. */
async function listFilesWithGit(cwd: string): Promise<string[]> {
  const { ShellPool } = await import('../../../process/shell-pool.js');
  // -zco lists tracked and untracked files, separated by NUL. core.fsmonitor is turned off because a repository's
  // configuration can name any program there. Git would run it, even in a step that may not run commands.
  const argv = ['git', '-c', 'core.fsmonitor=false', 'ls-files', '-zco', '--exclude-standard', '--deduplicate'];
  const chunks: Buffer[] = [];
  await new ShellPool(process.env).run({
    argv,
    cwd,
    // The command inherits the pool's environment, which is `process.env`, and needs no further variables.
    env: {},
    input: Buffer.alloc(0),
    onOutput: (chunk) => chunks.push(chunk),
  });
  return Buffer.concat(chunks).toString().split('\0').filter(Boolean);
}
