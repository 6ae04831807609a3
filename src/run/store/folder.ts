// The layout of `.agent/runs`, where each run of a project has a folder.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent, replaceFile, writeFile } from '../../base/files.js';

export const RUNS_FOLDER = '.agent/runs';
const JOURNAL_FILE = 'journal.jsonl';
const LATEST_FILE = '.latest';

/** The paths of one run's files. `home` is the directory in which the run was started. */
export class RunFolder {
  readonly path: string;
  /** The path of the journal, which records every fact and decision of the run. */
  readonly journal: string;

  constructor(
    readonly home: string,
    readonly id: string,
  ) {
    this.path = join(home, RUNS_FOLDER, id);
    this.journal = this.file(JOURNAL_FILE);
  }

  /** A run exists from the moment that it has a journal. */
  hasJournal(): boolean {
    return existsSync(this.journal);
  }

  file(...parts: string[]): string {
    return join(this.path, ...parts);
  }

  stepFile(step: number, name: string): string {
    return this.file('steps', String(step), name);
  }

  /** The topic may be the preset's `completion_promise`, which can be any text, so it is made safe for a file name. */
  gateLog(step: number, topic: string): string {
    return this.stepFile(step, `gate-${topic.replace(/[^\w.-]/g, '_').slice(0, 100)}.log`);
  }

  /** Makes this the run that commands use when they are given no id. */
  makeLatest(): void {
    replaceFile(join(this.home, RUNS_FOLDER, LATEST_FILE), this.id);
  }
}

export const isRunFolder = (path: string) => existsSync(join(path, JOURNAL_FILE));

export const readLatestRunId = (home: string) => readIfPresent(join(home, RUNS_FOLDER, LATEST_FILE))?.toString();

export const getRunsIgnoreFile = (home: string) => join(home, RUNS_FOLDER, '.gitignore');

/** Creates the folder of all runs, and tells git to ignore it. */
export function makeRunsFolder(home: string): void {
  const ignoreFile = getRunsIgnoreFile(home);
  if (!readIfPresent(ignoreFile)?.length) writeFile(ignoreFile, '*\n');
}

/** An id is the time in UTC down to the millisecond, so that ids sort by age, followed by two random characters. */
export function createRunId(now = new Date()): string {
  const [date, time] = now.toISOString().replace(/[-:]/g, '').split(/[T.]/);
  const toBase36 = (value: number) => Math.floor(value).toString(36).padStart(2, '0');
  return `${date}-${time}-${toBase36(now.getMilliseconds())}${toBase36(Math.random() * 36 ** 2)}`;
}
