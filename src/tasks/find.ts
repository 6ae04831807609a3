// Turns a file's tasks into a run's plan, and finds a planned task again after the file has been edited.
import { createHash } from 'node:crypto';
import type { PlannedTask } from '../engine/plan.js';
import type { Task } from './task.js';

/** Removes the task's number from a title, because the number changes when a task is inserted before it. */
const normalizeTitle = (title: string) =>
  title
    .replace(/^(?:(?:task|iteration|step|phase|part)\s*|T)?\d[\d.]*[a-z]?\b\W*/i, '')
    .replace(/\s+/g, ' ')
    .trim() || title;

/** Hashes a task's text, ignoring checkboxes and white space. */
export const digestTask = ({ text }: Task) =>
  createHash('sha256')
    .update(text.replace(/\[[\sxX~-]?\]|\s+/g, ''))
    .digest('hex')
    .slice(0, 16);

/** Returns the open tasks by priority. `nth` tells apart tasks that have the same title. */
export function planOpenTasks(tasks: Task[]): PlannedTask[] {
  const seen = new Map<string, number>();
  const numbered = tasks.map((task) => {
    const nth = seen.get(normalizeTitle(task.title)) ?? 0;
    seen.set(normalizeTitle(task.title), nth + 1);
    return { task, nth };
  });
  return numbered
    .filter(({ task }) => task.state === 'open')
    .sort((a, b) => (a.task.priority ?? 0) - (b.task.priority ?? 0))
    .map(({ task, nth }) => ({
      id: task.id,
      needs: task.needs,
      payload: task.text,
      title: task.title,
      digest: digestTask(task),
      nth,
    }));
}

/**
 * Finds a planned task by its digest, then by its title, then by its id and a similar title. Returns undefined when
 * there is no clear match, since marking no task is better than marking the wrong one. `plannedTasks` is the whole
 * plan: a title that another planned task has is never taken as a similar one.
 */
export function findTask(
  tasks: Task[],
  { id, title, digest, nth = 0 }: PlannedTask,
  plannedTasks: PlannedTask[],
): Task | undefined {
  if (title === undefined) return tasks.find((task) => task.id === id);
  const wantedTitle = normalizeTitle(title);
  const sameTitle = tasks.filter((task) => normalizeTitle(task.title) === wantedTitle);
  const getSoleMatch = (matches: Task[]) => (matches.length === 1 ? matches[0] : undefined);
  // A title in which a secret was masked matches no title in the file, so all tasks are searched.
  const unchanged = getSoleMatch(
    (sameTitle.length > 0 ? sameTitle : tasks).filter((task) => digestTask(task) === digest),
  );
  if (unchanged || sameTitle.length > 0) return unchanged ?? sameTitle[nth];

  // A remark may have been added to the title, or removed from it.
  const plannedTitles = new Set(plannedTasks.map((other) => normalizeTitle(other.title ?? '')));
  const isSimilar = (other: string) =>
    !plannedTitles.has(other) && (other.includes(wantedTitle) || wantedTitle.startsWith(other));
  return getSoleMatch(tasks.filter((task) => task.id === id && isSimilar(normalizeTitle(task.title))));
}
