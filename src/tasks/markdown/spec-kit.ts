// Reads spec-kit's tasks.md: checkboxes numbered like T001. Adjacent tasks of one phase that are marked [P] run in
// parallel.
import { addNeeds, type Format, makeIdsUnique, orderInBatches, type Task } from '../task.js';
import { createTaskFromGroup, groupCheckboxes, warnSkipped } from './boxes.js';
import type { Outline } from './outline.js';

const ID = /^\[?(T\d{3,}[a-z]?(?:\.\d+)?)\b/;
const PARALLEL = /^\S+\s+(?:\[[^\]]{1,20}\]\s*){0,3}?\[P\]/;
const DEPENDS = /\bdepends? on:? ([^)]*)/i;

export const readSpecKit: Format<Outline> = (outline, source) => {
  const groups = groupCheckboxes(outline.boxes);
  const numbered = groups.filter(([{ title }]) => ID.test(title));
  if (numbered.length === 0 || numbered.length * 3 < groups.length) return undefined;
  warnSkipped(groups.filter(([{ title }]) => !ID.test(title)).flat(), 'they have no number like T001', source);

  const tasks = makeIdsUnique(
    numbered.map((group) => createTaskFromGroup(outline, group, ID.exec(group[0].title)?.[1] ?? '')),
  );
  for (const mark of tasks.flatMap(({ marks }) => marks)) mark.text = 'X';

  const phases = outline.headings.filter(({ level, title }) => level <= 2 || /^\P{L}*phase\b/iu.test(title));
  const batches: Task[][] = [];
  for (const task of tasks) {
    const last = batches.at(-1)?.at(-1);
    const joinsBatch =
      last &&
      PARALLEL.test(last.title) &&
      PARALLEL.test(task.title) &&
      !phases.some(({ start }) => start >= last.line && start < task.line);
    if (joinsBatch) batches.at(-1)?.push(task);
    else batches.push([task]);
  }
  orderInBatches(batches);

  // Tasks run in file order, so a dependency on a later task could only form a cycle. It is dropped.
  const getDeclaredNeeds = (index: number) => {
    const later = new Set(tasks.slice(index).map(({ id }) => id));
    const dependencyText = DEPENDS.exec(tasks[index]?.title ?? '')?.[1] ?? '';
    const ranges = Array.from(
      dependencyText.matchAll(/(T\d{3,}[a-z]?)(?:\s*[-–]\s*(T\d{3,}))?/g),
      ([, first = '', last]) => (last ? tasks.flatMap(({ id }) => (id >= first && id <= last ? id : [])) : first),
    );
    return ranges.flat().filter((id) => !later.has(id));
  };
  return addNeeds(tasks, (index) => (DEPENDS.test(tasks[index]?.title ?? '') ? getDeclaredNeeds(index) : []), source);
};
