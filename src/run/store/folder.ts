import { join } from 'node:path';
import { readIfPresent, replaceFile, writeFile } from '../../base/files.js';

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
