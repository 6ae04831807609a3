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
  /** One that is `aside` is neither open nor done, as an optional or a deferred one. */
  state: 'open' | 'done' | 'aside';
  /** The open tasks that come before it. */
  needs: string[];
  /** Among tasks that are ready, the lowest goes first. */
  priority?: number;
  /** What marks it done. Nothing, where its format has no mark. */
  marks: Edit[];
}

export interface Source {
  /** What messages call the file. */
  name: string;
  text: string;
  warn(line: number, problem: string): void;
}

/** Gives the file's tasks, or nothing if it is not of this format. */
export type Format<Parsed> = (parsed: Parsed, source: Source) => Task[] | undefined;

/** Numbers repeat in real files. */
export function withUniqueIds<Item extends Pick<Task, 'id'>>(tasks: Item[]): Item[] {
  const seen = new Map<string, number>();
  return tasks.map((task) => {
    const times = (seen.get(task.id) ?? 0) + 1;
    seen.set(task.id, times);
    return times === 1 ? task : { ...task, id: `${task.id}~${times}` };
  });
}

/** The tasks of a batch start together, after the last batch that has an open one. */
export function inBatches(batches: Task[][]): void {
  let before: string[] = [];
  for (const batch of batches) {
    const open = batch.filter(({ state }) => state === 'open');
    for (const task of open) task.needs = before;
    if (open.length > 0) before = open.map(({ id }) => id);
  }
}

export function inTurn(tasks: Task[]): Task[] {
  inBatches(tasks.map((task) => [task]));
  return tasks;
}

/** Adds the needs that the file states. */
export function addNeeds(tasks: Task[], stated: (index: number) => string[], { warn }: Source): Task[] {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  for (const [index, task] of tasks.entries()) {
    if (task.state !== 'open') continue;
    const needed = stated(index).filter((id) => {
      const state = id === task.id ? 'done' : byId.get(id)?.state;
      if (state === undefined) warn(task.line, `task ${task.id} needs "${id}", which is no task. It will not wait.`);
      if (state === 'aside') warn(task.line, `task ${task.id} needs ${id}, which is left out. It will not wait.`);
      return state === 'open';
    });
    task.needs = [...new Set([...task.needs, ...needed])];
  }
  return tasks;
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}
