import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent } from '../../base/files.js';
import { fileClient, mirrorOf } from '../store/files.js';
import { RUNS, RunFolder } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';

/** The nearest directory with runs, or with `sign`, looking upward as far as the top of the repository. */
export function homeOf(cwd: string, sign = RUNS): string {
  let nearest: string | undefined;
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder)) {
    nearest ??= existsSync(join(folder, sign)) ? folder : undefined;
    if (existsSync(join(folder, '.git'))) return nearest ?? cwd;
  }
  return cwd;
}

export { fileClient as clientOf, mirrorOf };

/** Oldest first, and the one that was last worked on at the end. */
export function listRuns(cwd: string): RunClient[] {
  const home = homeOf(cwd);
  const latest = readIfPresent(join(home, RUNS, '.latest'))?.toString();
  return (ifPresent(() => readdirSync(join(home, RUNS))) ?? [])
    .sort((a, b) => Number(a === latest) - Number(b === latest) || (a < b ? -1 : 1))
    .map((id) => new RunFolder(home, id))
    .filter(({ journal }) => existsSync(journal))
    .map(fileClient);
}

/** The run with this id, or with its start or end; without one, the latest. */
export function findRun(cwd: string, id?: string): RunClient {
  // An unset shell variable must not mean the latest run.
  if (id === '') throw new HatsError('The run’s id is empty. `hats runs` lists them.');
  const runs = listRuns(cwd);
  const fits = (run: RunClient) => !id || run.id.startsWith(id) || run.id.endsWith(id);
  const [found, ...others] = runs.filter(fits).reverse();
  if (runs.length === 0)
    throw new HatsError('There is no run in this directory. Start one with `hats run`, or go to where it was started.');
  if (!found) throw new HatsError(`There is no run "${id}" in this directory. \`hats runs\` lists them.`);
  if (id && others.length > 0)
    throw new HatsError(`"${id}" fits several runs. Type more of the id: see \`hats runs\`.`);
  return found;
}
