// Any list of boxes, which covers ralphy's PRD.md and OpenSpec.
import { type Format, inTurn, withUniqueIds } from '../task.js';
import { outermost, taskOfGroup } from './boxes.js';
import type { Box, Outline } from './outline.js';

const CRITERIA = /(?:success|acceptance) criteria|definition of done|verification/i;

export const checklist: Format<Outline> = (outline) => {
  const criteria = outline.headings.filter(({ level, title }) => level > 1 && CRITERIA.test(title));
  const isCriterion = (box: Box) => criteria.some(({ start, end }) => box.start > start && box.start < end);
  if (outline.boxes.every(isCriterion)) return undefined;
  const tasks = outermost(outline.boxes).map((group, index) =>
    taskOfGroup(outline, group, /^\d+(?:\.\d+)+/.exec(group[0].title)?.[0] ?? String(index + 1)),
  );
  return inTurn(withUniqueIds(tasks));
};
