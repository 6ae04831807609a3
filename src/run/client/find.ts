// Finds the runs that are stored in a project.
import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { createRunClient, createRunMirror } from '../store/files.js';
import { RUNS_FOLDER, RunFolder, readLatestRunId } from '../store/folder.js';
import type { RunClient } from '../store/storage.js';

/**
 * Returns the nearest directory that contains `marker`, looking upward from `cwd` as far as the top of the repository.
 * If there is none, or `cwd` is not in a repository, it returns `cwd`.
 */
export function findProjectHome(cwd: string, marker = RUNS_FOLDER): string {
  let nearest: string | undefined;
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder)) {
    if (nearest === undefined && existsSync(join(folder, marker))) nearest = folder;
    if (existsSync(join(folder, '.git'))) return nearest ?? cwd;
  }
  return cwd;
}

/** Lists the runs from oldest to newest, except that the one most recently worked on always comes last. */
export function listRuns(cwd: string): RunClient[] {
  const home = findProjectHome(cwd);
  const latestId = readLatestRunId(home);
  const ids = (ifPresent(() => readdirSync(join(home, RUNS_FOLDER))) ?? []).sort();
  return [...ids.filter((id) => id !== latestId), ...ids.filter((id) => id === latestId)]
    .map((id) => new RunFolder(home, id))
    .filter((folder) => folder.hasJournal())
    .map(createRunClient);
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

export { createRunClient as clientOf, createRunMirror };
