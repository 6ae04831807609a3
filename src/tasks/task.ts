// The model that every task file format is read into, and helpers that put tasks in order.
/** Replaces `length` characters of a file's text. */
export interface Edit {
  at: number;
  length: number;
  text: string;
}

/** One task of a file, in any format. */
export interface Task {
  /** Unique in the file. */
  id: string;
  title: string;
  /** What an agent is given. */
  text: string;
  line: number;
  /** `aside` means neither open nor done, such as an optional or deferred task. A run leaves it out. */
  state: 'open' | 'done' | 'aside';
  /** The ids of the open tasks that must finish before this one starts. */
  needs: string[];
  /** Among tasks that are ready, the lowest goes first. */
  priority?: number;
  /** The edits that mark the task as done in its file. Empty if the format has no such mark. */
  marks: Edit[];
}

/** The task file being read, and a way to report problems in it. */
export interface Source {
  /** What messages call the file. */
  name: string;
  text: string;
  warn(line: number, problem: string): void;
}

/** Reads one format. Returns undefined if the file is not in that format. */
export type Format<Parsed> = (parsed: Parsed, source: Source) => Task[] | undefined;

/** Adds a suffix such as `~2` to each repeated id. Real files often repeat task numbers. */
export function makeIdsUnique<Item extends Pick<Task, 'id'>>(tasks: Item[]): Item[] {
  const seen = new Map<string, number>();
  return tasks.map((task) => {
    const occurrences = (seen.get(task.id) ?? 0) + 1;
    seen.set(task.id, occurrences);
    return occurrences === 1 ? task : { ...task, id: `${task.id}~${occurrences}` };
  });
}

/** Sets `needs` so that the tasks of a batch start together, after the previous batch that has an open task. */
export function orderInBatches(batches: Task[][]): void {
  let previousIds: string[] = [];
  for (const batch of batches) {
    const open = batch.filter(({ state }) => state === 'open');
    for (const task of open) task.needs = previousIds;
    if (open.length > 0) previousIds = open.map(({ id }) => id);
  }
}

/** Sets `needs` so that the tasks run one after another. */
export function orderSequentially(tasks: Task[]): Task[] {
  orderInBatches(tasks.map((task) => [task]));
  return tasks;
}

/** Adds the dependencies that the file declares, and warns about any that cannot be waited for. */
export function addNeeds(tasks: Task[], getDeclaredNeeds: (index: number) => string[], { warn }: Source): Task[] {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  for (const [index, task] of tasks.entries()) {
    if (task.state !== 'open') continue;
    const needed = getDeclaredNeeds(index).filter((id) => {
      // A task that names itself is treated as done, which drops the dependency without a warning.
      const state = id === task.id ? 'done' : byId.get(id)?.state;
      if (state === undefined) warn(task.line, `task ${task.id} needs "${id}", which is no task. It will not wait.`);
      if (state === 'aside') warn(task.line, `task ${task.id} needs ${id}, which is left out. It will not wait.`);
      return state === 'open';
    });
    task.needs = [...new Set([...task.needs, ...needed])];
  }
  return tasks;
}

/** Returns the number of the line that contains `offset`, counted from 1. */
export function getLineNumber(text: string, offset: number): number {
  let line = 1;
  for (let newline = text.indexOf('\n'); newline >= 0 && newline < offset; newline = text.indexOf('\n', newline + 1))
    line++;
  return line;
}
