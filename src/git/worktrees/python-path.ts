// After `pip install -e`, Python imports the project from the user's checkout, wherever a command runs. This file builds
// a PYTHONPATH that makes commands in a worktree import the worktree's code instead.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, relative } from 'node:path';
import { readIfPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    // Python cannot import from a folder that is missing or unreadable either.
    return [];
  }
}

/** Lists the folders from which an environment imports the packages that were installed with `pip install -e`. */
function findEditableFolders(environment: string): string[] {
  const lib = join(environment, 'lib');
  const sites = listFolder(lib)
    .filter((name) => /^(python|pypy)/.test(name))
    .map((name) => join(lib, name, 'site-packages'));
  return sites.flatMap((site) => listFolder(site).flatMap((name) => readImportFolders(site, name)));
}

/** Lists the folders that one file in site-packages adds to Python's search path. */
function readImportFolders(site: string, name: string): string[] {
  const read = () => readIfPresent(join(site, name))?.toString() ?? '';
  if (name.endsWith('.pth')) return read().split(/\r?\n/).filter(isAbsolute);
  if (!/^__editable__.*_finder\.py$/.test(name)) return [];
  // For packages at a project's root, setuptools writes a finder with a table of their paths.
  const table = /^MAPPING\b.*/m.exec(read())?.[0] ?? '';
  // An entry is `'package': '/project/package'`, and Python must search the folder above that path.
  return Array.from(table.matchAll(/'\w+': '([^']+)'/g), ([, path = '']) => dirname(path));
}

/** With no active environment, a check may still use the project's own, or what `pip install --user` installed. */
function listEnvironments(checkout: string, env: NodeJS.ProcessEnv): string[] {
  const active = env.VIRTUAL_ENV || env.CONDA_PREFIX;
  if (active) return [active];
  return [join(checkout, '.venv'), join(checkout, 'venv'), ...(env.HOME ? [join(env.HOME, '.local')] : [])];
}

/** Returns a PYTHONPATH that finds in `worktree` what `env` imports from `checkout`, or undefined if none is needed. */
export function buildPythonPath(worktree: string, checkout: string, env: NodeJS.ProcessEnv): string | undefined {
  const mapToWorktree = (path: string) => {
    if (!isAbsolute(path) || !existsSync(path)) return undefined;
    const realPath = realpathSync(path);
    if (!isInside(checkout, realPath)) return undefined;
    const counterpart = join(worktree, relative(checkout, realPath));
    return existsSync(counterpart) ? counterpart : undefined;
  };
  const configured = env.PYTHONPATH ? env.PYTHONPATH.split(delimiter) : [];
  const editable = listEnvironments(checkout, env)
    .flatMap(findEditableFolders)
    .flatMap((path) => mapToWorktree(path) ?? []);
  if (editable.length === 0 && !configured.some(mapToWorktree)) return undefined;
  const mapped = configured.map((path) => mapToWorktree(path) ?? path);
  return [...new Set([...mapped, ...editable])].join(delimiter);
}
