// Reads Kiro's tasks.md: numbered checkboxes, in which `[ ]*` marks an optional item.
import { type Format, makeIdsUnique, orderSequentially, type Task } from '../task.js';
import { type CheckboxGroup, createTaskFromGroup, groupCheckboxes } from './boxes.js';
import { type Checkbox, type Outline, selectWithin } from './outline.js';

/** Matches "2. " for a task, or "2.1" for a sub-task. It captures the "2" and the ".1". */
const NUMBER = /^(\d+)(?:\.\s|(\.\d+))/;
/** In Kiro's files, `[-]` and `[~]` mark tasks that are not finished, so they count as open. */
const isOpen = ({ mark }: Checkbox) => ['', '-', '~'].includes(mark);

export const readKiro: Format<Outline> = (outline) => {
  const groups = groupCheckboxes(outline.boxes);
  if (!groups.some(([{ title }]) => /^\d+\.\s/.test(title))) return undefined;

  // Sub-tasks are often not indented, so their number decides which task they belong to.
  const merged: CheckboxGroup[] = [];
  for (const group of groups) {
    const [, number, subtaskSuffix] = NUMBER.exec(group[0].title) ?? [];
    const parent = merged.at(-1);
    if (subtaskSuffix && parent?.[0].title.startsWith(`${number}. `)) parent.push(...group);
    else merged.push(group);
  }
  return orderSequentially(makeIdsUnique(merged.map((group, index) => createTask(outline, group, index))));
};

function createTask(outline: Outline, group: CheckboxGroup, index: number): Task {
  const optional = new Set(group.flatMap((box) => (box.starred ? selectWithin(group, box) : [])));
  const open = group[0].starred ? [] : group.filter((box) => isOpen(box) && !optional.has(box));
  const task = createTaskFromGroup(outline, group, /^\d+(?:\.\d+)*/.exec(group[0].title)?.[0] ?? `item-${index + 1}`);
  const closedState = group[0].mark === 'x' ? 'done' : 'aside';
  const state = open.length > 0 ? 'open' : closedState;
  const note = optional.size > 0 ? '\n\nLeave out the items whose box has a star: they are optional.' : '';
  return { ...task, text: task.text + note, state, marks: open.map(({ tick }) => tick) };
}
