// Finds a task again in a file that may have been edited since it was read.
import { createHash } from 'node:crypto';
import type { PlannedTask } from '../engine/plan.js';
import type { Task } from './task.js';

/** Without its number, which changes when a task is put before it. */
const wordsOf = (title: string) =>
  title
    .replace(/^(?:(?:task|iteration|step|phase|part)\s*|T)?\d[\d.]*[a-z]?\b\W*/i, '')
    .replace(/\s+/g, ' ')
    .trim() || title;

/** A digest of a task's text, marks aside. */
export const digestOf = ({ text }: Task) =>
  createHash('sha256')
    .update(text.replace(/\[[\sxX~-]?\]|\s+/g, ''))
    .digest('hex')
    .slice(0, 16);

export function planned(tasks: Task[]): PlannedTask[] {
  const seen = new Map<string, number>();
  const all = tasks.map((task) => {
    const nth = seen.get(wordsOf(task.title)) ?? 0;
    seen.set(wordsOf(task.title), nth + 1);
    return { task, nth };
  });
  return all
    .filter(({ task }) => task.state === 'open')
    .sort((a, b) => (a.task.priority ?? 0) - (b.task.priority ?? 0))
    .map(({ task, nth }) => ({
      id: task.id,
      needs: task.needs,
      payload: task.text,
      title: task.title,
      digest: digestOf(task),
      nth,
    }));
}

/** The surest sign that singles one task out counts. With none, no task is a better answer than a wrong one. */
export function findTask(
  tasks: Task[],
  { id, title, digest, nth = 0 }: PlannedTask,
  others: PlannedTask[],
): Task | undefined {
  if (title === undefined) return tasks.find((task) => task.id === id);
  const words = wordsOf(title);
  const namesakes = tasks.filter((task) => wordsOf(task.title) === words);
  const only = (found: Task[]) => (found.length === 1 ? found[0] : undefined);
  // A title in which a secret was masked has no namesake.
  const unchanged = only((namesakes.length > 0 ? namesakes : tasks).filter((task) => digestOf(task) === digest));
  if (unchanged || namesakes.length > 0) return unchanged ?? namesakes[nth];

  // A remark may have been added to its title, or taken off.
  const taken = new Set(others.map((other) => wordsOf(other.title ?? '')));
  const isLike = (other: string) => !taken.has(other) && (other.includes(words) || words.startsWith(other));
  return only(tasks.filter((task) => task.id === id && isLike(wordsOf(task.title))));
}
