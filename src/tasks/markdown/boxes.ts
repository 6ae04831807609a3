// Helpers for the Markdown formats whose tasks are checkboxes.
import { formatShortList } from '../../base/text.js';
import type { Source, Task } from '../task.js';
import { type Checkbox, getSpanText, type Outline } from './outline.js';

/** A checkbox, followed by all the checkboxes nested under it. */
export type CheckboxGroup = [Checkbox, ...Checkbox[]];

export const isOpen = ({ mark }: Checkbox) => mark === '';

export function groupCheckboxes(boxes: Checkbox[]): CheckboxGroup[] {
  const groups: CheckboxGroup[] = [];
  for (const box of boxes) {
    const group = groups.at(-1);
    if (group && box.start < group[0].end) group.push(box);
    else groups.push([box]);
  }
  return groups;
}

/** Marks such as `[-]` and `[~]` mean something different in each tool, so they count as neither open nor done. */
export function getCheckboxesState(boxes: Checkbox[]): Task['state'] {
  if (boxes.some(isOpen)) return 'open';
  return boxes.some(({ mark }) => mark === 'x') ? 'done' : 'aside';
}

export function createTaskFromGroup(outline: Outline, group: CheckboxGroup, id: string): Task {
  const [{ start, title }] = group;
  const end = group.reduce((last, box) => Math.max(last, box.end), start);
  const marks = group.filter(isOpen).map(({ tick }) => tick);
  return {
    id,
    title,
    text: getSpanText(outline, { start, end }),
    line: start + 1,
    state: getCheckboxesState(group),
    needs: [],
    marks,
  };
}

/** Warns that the open checkboxes among `boxes` are skipped. */
export function warnSkipped(boxes: Checkbox[], reason: string, { warn }: Source): void {
  const open = boxes.filter(isOpen);
  const titles = open.map(({ title }) => `"${title.slice(0, 80)}"`);
  if (open[0]) warn(open[0].start + 1, `passed over, as ${reason}: ${formatShortList(titles, 20)}.`);
}
