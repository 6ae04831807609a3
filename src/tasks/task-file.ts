// Reads a task file from disk and marks its tasks as done. Some formats have no way to mark a task, so hats records
// those tasks in a file of its own.
import { realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { FileAppender, readIfPresent } from '../base/files.js';
import { parseJsonObject } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { editTextFile, readTextFile } from '../base/text-file.js';
import type { PlannedTask } from '../engine/plan.js';
import { digestTask, findTask } from './find.js';
import { applyTaskEdits, readTasks, type TaskFile } from './read.js';
import type { Task } from './task.js';

/** The record of done tasks. Its path is relative to `home`, the directory that the run was started in. */
const DONE_TASKS = '.agent/runs/.done-tasks.jsonl';

/** Gives each task its key in the record of done tasks. Tasks with the same text are told apart by their order. */
function computeTaskKeys(tasks: Task[]): Map<Task, string> {
  const seen = new Map<string, number>();
  return new Map(
    tasks.map((task) => {
      const digest = digestTask(task);
      seen.set(digest, (seen.get(digest) ?? 0) + 1);
      return [task, `${digest}.${seen.get(digest)}`];
    }),
  );
}

const resolveRelativeName = (home: string, file: string) =>
  relative(realpathSync(home), realpathSync(resolve(home, file)));

function readDoneKeys(home: string, file: string): Set<unknown> {
  const lines = readIfPresent(join(home, DONE_TASKS))?.toString().split('\n') ?? [];
  if (lines.length === 0) return new Set();
  const name = resolveRelativeName(home, file);
  return new Set(lines.map(parseJsonObject).flatMap((entry) => (entry?.file === name ? entry.task : [])));
}

export function readTaskFile(home: string, file: string): TaskFile {
  const taskFile = readTasks(readTextFile(resolve(home, file), file, LIMITS.taskBytes), file);
  const unmarkable = taskFile.tasks.filter(({ state, marks }) => state === 'open' && marks.length === 0);
  if (unmarkable.length === 0) return taskFile;

  const doneKeys = readDoneKeys(home, file);
  const keys = computeTaskKeys(taskFile.tasks);
  const done = new Map(unmarkable.filter((task) => doneKeys.has(keys.get(task))).map((task) => [task.id, task]));
  // A task that needed a done task now needs whatever that task needed.
  const resolveOpenNeeds = (needs: string[], seen = new Set<string>()): string[] =>
    needs.flatMap((id) => {
      if (seen.has(id)) return [];
      const doneTask = done.get(id);
      return doneTask ? resolveOpenNeeds(doneTask.needs, seen.add(id)) : id;
    });
  const tasks = taskFile.tasks.map(
    (task): Task =>
      done.has(task.id) ? { ...task, state: 'done', needs: [] } : { ...task, needs: resolveOpenNeeds(task.needs) },
  );
  return { ...taskFile, tasks };
}

export interface MarkDoneOptions {
  /** The directory that the run was started in. */
  home: string;
  /** The task file's name, relative to `home`. */
  file: string;
  /** The copy of the task file to edit. */
  path: string;
  /** Every task in the run's plan. */
  all: PlannedTask[];
  /** Skips the tasks that cannot be marked in the file itself. */
  marksOnly?: boolean;
}

function recordDoneTasks(home: string, file: string, doneTasks: Task[], allTasks: Task[]): void {
  const doneKeys = readDoneKeys(home, file);
  const keys = computeTaskKeys(allTasks);
  for (const task of doneTasks) {
    if (doneKeys.has(keys.get(task))) continue;
    const entry = { version: 1, file: resolveRelativeName(home, file), task: keys.get(task), title: task.title };
    FileAppender.append(join(home, DONE_TASKS), `${JSON.stringify(entry)}\n`);
  }
}

/** Marks tasks as done in the file's current text. Returns the tasks that are no longer in the file. */
export function markTasksDone(
  wanted: PlannedTask[],
  { home, file, path, all, marksOnly }: MarkDoneOptions,
): PlannedTask[] {
  let missing: PlannedTask[] = [];
  editTextFile(path, (text) => {
    const { tasks } = readTasks(text, file);
    const matches = new Map(wanted.map((task) => [task, findTask(tasks, task, all)]));
    missing = wanted.filter((task) => !matches.get(task));
    const open = [...new Set(matches.values())].flatMap((task) => (task?.state === 'open' ? task : []));

    const unmarkable = marksOnly ? [] : open.filter(({ marks }) => marks.length === 0);
    if (unmarkable.length > 0) recordDoneTasks(home, file, unmarkable, tasks);
    return applyTaskEdits(
      text,
      open.flatMap(({ marks }) => marks),
    );
  });
  return missing;
}
