// An active Python environment imports the project from the user's checkout, wherever the command runs.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, relative } from 'node:path';
import { ifPresent, readIfPresent } from '../../base/files.js';
import { isInside } from '../../base/paths.js';

const namesIn = (folder: string) => ifPresent(() => readdirSync(folder)) ?? [];

/** The folders from which an environment imports what was installed with `pip install -e`. */
function editableFolders(environment: string): string[] {
  const lib = join(environment, 'lib');
  const sites = namesIn(lib).flatMap((name) => (/^(python|pypy)/.test(name) ? join(lib, name, 'site-packages') : []));
  return sites.flatMap((site) =>
    namesIn(site).flatMap((name) => {
      const read = () => readIfPresent(join(site, name))?.toString() ?? '';
      if (name.endsWith('.pth')) return read().split(/\r?\n/).filter(isAbsolute);
      // For packages at the top of a project, setuptools writes a table of them.
      const table = (/^__editable__.*_finder\.py$/.test(name) && /^MAPPING\b.*/m.exec(read())?.[0]) || '';
      return Array.from(table.matchAll(/'\w+': '([^']+)'/g), ([, path = '']) => dirname(path));
    }),
  );
}

/** A PYTHONPATH that finds in `worktree` what `env` would import from `checkout`; nothing where it imports none. */
export function pythonPathIn(worktree: string, checkout: string, env: NodeJS.ProcessEnv): string | undefined {
  const moved = (path: string) => {
    const real = isAbsolute(path) && existsSync(path) && realpathSync(path);
    const there = real && isInside(checkout, real) && join(worktree, relative(checkout, real));
    return there && existsSync(there) ? there : undefined;
  };
  const given = env.PYTHONPATH ? env.PYTHONPATH.split(delimiter) : [];
  const active = env.VIRTUAL_ENV || env.CONDA_PREFIX;
  const editable = active ? editableFolders(active).flatMap((path) => moved(path) ?? []) : [];
  if (editable.length === 0 && !given.some(moved)) return undefined;
  return [...new Set([...given.map((path) => moved(path) ?? path), ...editable])].join(delimiter);
}
