// Reads spec-kit's tasks.md: checkboxes numbered like T001. Adjacent tasks of one phase that are marked [P] run in
// parallel.
import { addNeeds, type Format, makeIdsUnique, orderInBatches, type Task } from '../task.js';
import { createTaskFromGroup, groupCheckboxes, warnSkipped } from './boxes.js';
import type { Outline } from './outline.js';

const ID = /^\[?(T\d{3,}[a-z]?(?:\.\d+)?)\b/;
/** Matches [P] after the task's id. A few other labels, such as [US1], may come between them. */
const PARALLEL = /^\S+\s+(?:\[[^\]]{1,20}\]\s*){0,3}?\[P\]/;
const ID_OR_RANGE = /(T\d{3,}[a-z]?)(?:\s*[-–]\s*(T\d{3,}))?/g;
const DEPENDS = /\bdepends? on:? ([^)]*)/i;

export const readSpecKit: Format<Outline> = (outline, source) => {
  const groups = groupCheckboxes(outline.boxes);
  const numbered = groups.filter(([{ title }]) => ID.test(title));
  // The file counts as spec-kit's only if at least a third of its outermost checkboxes have an id.
  if (numbered.length === 0 || numbered.length * 3 < groups.length) return undefined;
  warnSkipped(groups.filter(([{ title }]) => !ID.test(title)).flat(), 'they have no number like T001', source);

  const tasks = makeIdsUnique(
    numbered.map((group) => createTaskFromGroup(outline, group, ID.exec(group[0].title)?.[1] ?? '')),
  );
  // spec-kit ticks its checkboxes with a capital X.
  for (const mark of tasks.flatMap(({ marks }) => marks)) mark.text = 'X';

  orderInBatches(groupParallelTasks(tasks, outline));
  return addNeeds(tasks, (index) => parseDeclaredNeeds(tasks, index), source);
};

function groupParallelTasks(tasks: Task[], { headings }: Outline): Task[][] {
  const phases = headings.filter(({ level, title }) => level <= 2 || /^\P{L}*phase\b/iu.test(title));
  const canRunTogether = (previous: Task, next: Task) => {
    const isNewPhase = phases.some(({ start }) => start >= previous.line && start < next.line);
    return PARALLEL.test(previous.title) && PARALLEL.test(next.title) && !isNewPhase;
  };
  const batches: Task[][] = [];
  for (const task of tasks) {
    const batch = batches.at(-1) ?? [];
    const previous = batch.at(-1);
    if (previous && canRunTogether(previous, task)) batch.push(task);
    else batches.push([task]);
  }
  return batches;
}

/** Reads a remark such as "depends on T001, T003-T005" from the title of the task at `index`. */
function parseDeclaredNeeds(tasks: Task[], index: number): string[] {
  const dependencyText = DEPENDS.exec(tasks[index]?.title ?? '')?.[1];
  if (dependencyText === undefined) return [];
  const allIds = tasks.map(({ id }) => id);
  const neededIds = [...dependencyText.matchAll(ID_OR_RANGE)].flatMap(([, first = '', last]) =>
    last ? allIds.filter((id) => id >= first && id <= last) : [first],
  );
  // Tasks run in file order, so a dependency on a later task could only form a cycle.
  const laterIds = new Set(allIds.slice(index));
  return neededIds.filter((id) => !laterIds.has(id));
}
