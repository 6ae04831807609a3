// Reads any list of checkboxes as tasks. This covers ralphy's PRD.md and OpenSpec.
import { type Format, makeIdsUnique, orderSequentially } from '../task.js';
import { createTaskFromGroup, groupCheckboxes } from './boxes.js';
import type { Checkbox, Outline } from './outline.js';

const CRITERIA = /(?:success|acceptance) criteria|definition of done|verification/i;

/** A number such as "1.2" at the start of a title becomes the task's id. */
const DOTTED_NUMBER = /^\d+(?:\.\d+)+/;

export const readChecklistTasks: Format<Outline> = (outline) => {
  const criteria = outline.headings.filter(({ level, title }) => level > 1 && CRITERIA.test(title));
  const isCriterion = (box: Checkbox) => criteria.some(({ start, end }) => box.start > start && box.start < end);
  // A file with no checkboxes, or only ones that list criteria, is left to the prose format.
  if (outline.boxes.every(isCriterion)) return undefined;
  const tasks = groupCheckboxes(outline.boxes).map((group, index) =>
    createTaskFromGroup(outline, group, DOTTED_NUMBER.exec(group[0].title)?.[0] ?? String(index + 1)),
  );
  return orderSequentially(makeIdsUnique(tasks));
};
