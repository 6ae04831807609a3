// Finds the runs that are stored in a project.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { fileClient, mirrorOf } from '../store/files.js';
import { RUNS, RunFolder, readLatestRunId } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';

/**
 * Returns the nearest directory that contains `marker`, looking upward from `cwd` as far as the top of the repository.
 * If there is none, or `cwd` is not in a repository, it returns `cwd`.
 */
export function homeOf(cwd: string, marker = RUNS): string {
  let nearest: string | undefined;
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder)) {
    if (nearest === undefined && existsSync(join(folder, marker))) nearest = folder;
    if (existsSync(join(folder, '.git'))) return nearest ?? cwd;
  }
  return cwd;
}

/** Lists the runs from oldest to newest, except that the one most recently worked on always comes last. */
export function listRuns(cwd: string): RunClient[] {
  const home = homeOf(cwd);
  const latestId = readLatestRunId(home);
  const ids = (ifPresent(() => readdirSync(join(home, RUNS))) ?? []).sort();
  return [...ids.filter((id) => id !== latestId), ...ids.filter((id) => id === latestId)]
    .map((id) => new RunFolder(home, id))
    .filter((folder) => folder.hasJournal())
    .map(fileClient);
}

/** Returns the run whose id starts or ends with `id`. Without an id, it returns the latest run. */
export function findRun(cwd: string, id?: string): RunClient {
  // An unset shell variable must not select the latest run.
  if (id === '') throw new HatsError('The run’s id is empty. `hats runs` lists them.');
  const runs = listRuns(cwd);
  if (runs.length === 0)
    throw new HatsError('There is no run in this directory. Start one with `hats run`, or go to where it was started.');
  const matches = runs.filter((run) => !id || run.id.startsWith(id) || run.id.endsWith(id));
  const match = matches.at(-1);
  if (!match) throw new HatsError(`There is no run "${id}" in this directory. \`hats runs\` lists them.`);
  if (id && matches.length > 1)
    throw new HatsError(`"${id}" fits several runs. Type more of the id: see \`hats runs\`.`);
  return match;
}

export { fileClient as clientOf, mirrorOf };
