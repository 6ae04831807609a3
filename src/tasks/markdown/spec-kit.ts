import { addNeeds, type Format, inBatches, type Task, withUniqueIds } from '../task.js';
import { outermost, passOver, taskOfGroup } from './boxes.js';
import type { Outline } from './outline.js';

const ID = /^\[?(T\d{3,}[a-z]?(?:\.\d+)?)\b/;
const PARALLEL = /^\S+\s+(?:\[[^\]]{1,20}\]\s*){0,3}?\[P\]/;
const DEPENDS = /\bdepends? on:? ([^)]*)/i;

export const specKit: Format<Outline> = (outline, source) => {
  const groups = outermost(outline.boxes);
  const numbered = groups.filter(([{ title }]) => ID.test(title));
  if (numbered.length === 0 || numbered.length * 3 < groups.length) return undefined;
  passOver(groups.filter(([{ title }]) => !ID.test(title)).flat(), 'they have no number like T001', source);

  const tasks = withUniqueIds(numbered.map((group) => taskOfGroup(outline, group, ID.exec(group[0].title)?.[1] ?? '')));
  for (const mark of tasks.flatMap(({ marks }) => marks)) mark.text = 'X';

  const phases = outline.headings.filter(({ level, title }) => level <= 2 || /^\P{L}*phase\b/iu.test(title));
  const batches: Task[][] = [];
  for (const task of tasks) {
    const last = batches.at(-1)?.at(-1);
    const joins =
      last &&
      PARALLEL.test(last.title) &&
      PARALLEL.test(task.title) &&
      !phases.some(({ start }) => start >= last.line && start < task.line);
    if (joins) batches.at(-1)?.push(task);
    else batches.push([task]);
  }
  inBatches(batches);

  // Everything earlier comes first anyway, so a need of a later task could only be a cycle.
  const stated = (index: number) => {
    const later = new Set(tasks.slice(index).map(({ id }) => id));
    const named = DEPENDS.exec(tasks[index]?.title ?? '')?.[1] ?? '';
    const ranges = Array.from(named.matchAll(/(T\d{3,}[a-z]?)(?:\s*[-–]\s*(T\d{3,}))?/g), ([, first = '', last]) =>
      last ? tasks.flatMap(({ id }) => (id >= first && id <= last ? id : [])) : first,
    );
    return ranges.flat().filter((id) => !later.has(id));
  };
  return addNeeds(tasks, (index) => (DEPENDS.test(tasks[index]?.title ?? '') ? stated(index) : []), source);
};
