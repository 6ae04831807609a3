import { existsSync, lstatSync, readFileSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import picomatch from 'picomatch';
import { HatsError } from '../../../base/errors.js';
import { ifPresent } from '../../../base/files.js';
import { LIMITS } from '../../../base/limits.js';
import { isInside } from '../../../base/paths.js';
import { decodeLoosely } from '../../../base/text-file.js';
import { allFilesUnder } from '../../../base/walk.js';
import type { Reach } from './tool.js';

/** Where a path leads, through links, even if nothing is there yet. */
function realPathOf(path: string): string {
  const real = ifPresent(() => realpathSync(path));
  if (real) return real;
  const folder = realPathOf(dirname(path));
  const target = ifPresent(() => readlinkSync(path));
  return target ? realPathOf(resolve(folder, target)) : join(folder, basename(path));
}

export function reached(path: string, { cwd, anywhere, readable }: Reach): string {
  const real = realPathOf(resolve(cwd, path));
  if (anywhere || [cwd, readable].some((folder) => folder && isInside(realPathOf(folder), real))) return real;
  throw new HatsError(`${path} is outside the working directory, or a link that leads out of it.`);
}

export function textOf(real: string, name: string): string {
  const stat = ifPresent(() => statSync(real));
  if (!stat?.isFile())
    throw new HatsError(`${name} ${stat ? 'is not a file' : 'does not exist'}. Use glob to find files.`);
  if (stat.size > LIMITS.toolFileBytes) throw new HatsError(`${name} is over the limit of 20 MB.`);
  const text = decodeLoosely(readFileSync(real));
  if (text.includes('\0')) throw new HatsError(`${name} is a binary file of ${stat.size} bytes.`);
  return text;
}

/** The files under `path` that git does not ignore, as paths from the working directory. */
export async function filesAt(reach: Reach, path = '.', pattern = '**'): Promise<string[]> {
  const root = reached(path, reach);
  const stat = ifPresent(() => statSync(root));
  if (!stat) throw new HatsError(`${path} does not exist.`);
  if (stat.isFile()) return [path];
  const fromRoot = isAbsolute(pattern) ? relative(root, pattern) : pattern.replace(/^\.\//, '');
  const matches = picomatch(fromRoot || '**', { dot: true, basename: !pattern.includes('/') });
  return (await namesUnder(root))
    .filter((name) => matches(name) && existsSync(join(root, name)))
    .map((name) => join(path, name))
    .sort();
}

async function namesUnder(root: string): Promise<string[]> {
  const listed = (await listedByGit(root)).filter((name) => name !== './');
  if (listed.length === 0) return allFilesUnder(root) ?? [];
  const names: string[][] = [];
  for (const name of listed) {
    // Git lists a submodule, or any other repository, as one name.
    const isFolder = ifPresent(() => lstatSync(join(root, name)))?.isDirectory();
    names.push(isFolder ? (await namesUnder(join(root, name))).map((inner) => join(name, inner)) : [name]);
  }
  return [...new Set(names.flat())];
}

/** Nothing outside git, or in a folder that it ignores. */
async function listedByGit(cwd: string): Promise<string[]> {
  const { ShellPool } = await import('../../../process/shell-pool.js');
  const words = ['git', '-c', 'core.fsmonitor=false', 'ls-files', '-zco', '--exclude-standard', '--deduplicate'];
  const chunks: Buffer[] = [];
  await new ShellPool(process.env).run({
    words,
    cwd,
    env: {},
    input: Buffer.alloc(0),
    onOutput: (chunk) => chunks.push(chunk),
  });
  return Buffer.concat(chunks).toString().split('\0').filter(Boolean);
}
