import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent, readIfPresent, replaceFile, writeFile } from '../../base/files.js';

export const RUNS = '.agent/runs';

/** Where one run keeps its files. `home` is the directory that it was started in. */
export class RunFolder {
  readonly path: string;
  readonly journal: string;

  constructor(
    readonly home: string,
    readonly id: string,
  ) {
    this.path = join(home, RUNS, id);
    this.journal = this.file('journal.jsonl');
  }

  file(...parts: string[]): string {
    return join(this.path, ...parts);
  }

  stepFile(step: number, name: string): string {
    return this.file('steps', String(step), name);
  }

  /** A gate's topic can be the promise, which is any text. */
  gateLog(step: number, topic: string): string {
    return this.stepFile(step, `gate-${topic.replace(/[^\w.-]/g, '_').slice(0, 100)}.log`);
  }

  /** Makes this the run that commands mean when they are given no id. */
  makeLatest(): void {
    replaceFile(join(this.home, RUNS, '.latest'), this.id);
  }
}

export const ignoreFileOf = (home: string) => join(home, RUNS, '.gitignore');

/** Makes the folder of all runs, which git is told to ignore. */
export function makeRunsFolder(home: string): void {
  const ignore = ignoreFileOf(home);
  if (!readIfPresent(ignore)?.length) writeFile(ignore, '*\n');
}

/** The time in UTC, so that ids sort by age, and two random characters. */
export function newRunId(now = new Date()): string {
  const [date, time] = now.toISOString().replace(/[-:]/g, '').split(/[T.]/);
  const digits = (value: number) => Math.floor(value).toString(36).padStart(2, '0');
  return `${date}-${time}-${digits(now.getMilliseconds())}${digits(Math.random() * 36 ** 2)}`;
}

/** The nearest directory with runs, looking upward as far as the top of the repository. */
function homeOf(cwd: string): string {
  let nearest: string | undefined;
  for (let folder = cwd; folder !== dirname(folder); folder = dirname(folder)) {
    nearest ??= existsSync(join(folder, RUNS)) ? folder : undefined;
    if (existsSync(join(folder, '.git'))) return nearest ?? cwd;
  }
  return cwd;
}

/** Oldest first, and the one that was last worked on at the end. */
export function listRuns(cwd: string): RunFolder[] {
  const home = homeOf(cwd);
  const latest = readIfPresent(join(home, RUNS, '.latest'))?.toString();
  return (ifPresent(() => readdirSync(join(home, RUNS))) ?? [])
    .sort((a, b) => Number(a === latest) - Number(b === latest) || (a < b ? -1 : 1))
    .map((id) => new RunFolder(home, id))
    .filter(({ journal }) => existsSync(journal));
}

/** The run with this id, or with its start or end; without one, the latest. */
export function findRun(cwd: string, id?: string): RunFolder {
  // An unset shell variable must not mean the latest run.
  if (id === '') throw new HatsError('The run’s id is empty. `hats runs` lists them.');
  const runs = listRuns(cwd);
  const fits = (run: RunFolder) => !id || run.id.startsWith(id) || run.id.endsWith(id);
  const [found, ...others] = runs.filter(fits).reverse();
  if (runs.length === 0)
    throw new HatsError('There is no run in this directory. Start one with `hats run`, or go to where it was started.');
  if (!found) throw new HatsError(`There is no run "${id}" in this directory. \`hats runs\` lists them.`);
  if (id && others.length > 0)
    throw new HatsError(`"${id}" fits several runs. Type more of the id: see \`hats runs\`.`);
  return found;
}
