// A task file on disk, with what hats remembers of tasks that have no mark.
import { realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { readIfPresent, Spool } from '../base/files.js';
import { parseObject } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { editTextFile, readTextFile } from '../base/text-file.js';
import type { PlannedTask } from '../engine/plan.js';
import { digestOf, findTask } from './find.js';
import { edited, readTasks, type TaskFile } from './read.js';
import type { Task } from './task.js';

const DONE_TASKS = '.agent/runs/.done-tasks.jsonl';

/** Tasks with the same text are told apart by their order. */
function keysOf(tasks: Task[]): Map<Task, string> {
  const seen = new Map<string, number>();
  return new Map(
    tasks.map((task) => {
      const digest = digestOf(task);
      seen.set(digest, (seen.get(digest) ?? 0) + 1);
      return [task, `${digest}.${seen.get(digest)}`];
    }),
  );
}

const nameIn = (home: string, file: string) => relative(realpathSync(home), realpathSync(resolve(home, file)));

function remembered(home: string, file: string): Set<unknown> {
  const lines = readIfPresent(join(home, DONE_TASKS))?.toString().split('\n') ?? [];
  const name = lines.length > 0 && nameIn(home, file);
  return new Set(lines.map(parseObject).flatMap((entry) => (entry?.file === name ? entry.task : [])));
}

export function readTaskFile(home: string, file: string): TaskFile {
  const read = readTasks(readTextFile(resolve(home, file), file, LIMITS.taskBytes), file);
  const unmarked = read.tasks.filter(({ state, marks }) => state === 'open' && marks.length === 0);
  if (unmarked.length === 0) return read;

  const [known, keys] = [remembered(home, file), keysOf(read.tasks)];
  const done = new Map(unmarked.filter((task) => known.has(keys.get(task))).map((task) => [task.id, task]));
  // What waited for one of them now waits for what that waited for.
  const open = (needs: string[], seen = new Set<string>()): string[] =>
    needs.flatMap((id) => (seen.has(id) ? [] : done.has(id) ? open(done.get(id)?.needs ?? [], seen.add(id)) : id));
  const tasks = read.tasks.map(
    (task): Task => (done.has(task.id) ? { ...task, state: 'done', needs: [] } : { ...task, needs: open(task.needs) }),
  );
  return { ...read, tasks };
}

export interface Marking {
  /** The run's directory, the file's name there, and the copy of it to edit. */
  home: string;
  file: string;
  path: string;
  all: PlannedTask[];
  /** Leaves out the tasks that have no mark. */
  marksOnly?: boolean;
}

/** Marks tasks done in the file as it is now. Returns those that it no longer has. */
export function markDone(wanted: PlannedTask[], { home, file, path, all, marksOnly }: Marking): PlannedTask[] {
  let missing: PlannedTask[] = [];
  editTextFile(path, (text) => {
    const { tasks } = readTasks(text, file);
    const found = new Map(wanted.map((task) => [task, findTask(tasks, task, all)]));
    missing = wanted.filter((task) => !found.get(task));
    const open = [...new Set(found.values())].flatMap((task) => (task?.state === 'open' ? task : []));

    const unmarked = marksOnly ? [] : open.filter(({ marks }) => marks.length === 0);
    const [known, keys] = unmarked.length > 0 ? [remembered(home, file), keysOf(tasks)] : [];
    for (const task of unmarked.filter((task) => !known?.has(keys?.get(task))))
      Spool.append(
        join(home, DONE_TASKS),
        `${JSON.stringify({ version: 1, file: nameIn(home, file), task: keys?.get(task), title: task.title })}\n`,
      );
    return edited(
      text,
      open.flatMap(({ marks }) => marks),
    );
  });
  return missing;
}
