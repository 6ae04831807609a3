import { listSome } from '../../base/text.js';
import type { Source, Task } from '../task.js';
import { type Box, type Outline, textOf } from './outline.js';

/** A box, and then all those beneath it. */
export type Group = [Box, ...Box[]];

export const isOpen = ({ mark }: Box) => mark === '';

export function outermost(boxes: Box[]): Group[] {
  const groups: Group[] = [];
  for (const box of boxes) {
    const group = groups.at(-1);
    if (group && box.start < group[0].end) group.push(box);
    else groups.push([box]);
  }
  return groups;
}

/** Marks such as `[-]` and `[~]` mean other things to each tool. */
export function stateOf(boxes: Box[]): Task['state'] {
  if (boxes.some(isOpen)) return 'open';
  return boxes.some(({ mark }) => mark === 'x') ? 'done' : 'aside';
}

export function taskOfGroup(outline: Outline, group: Group, id: string): Task {
  const [{ start, title }] = group;
  const end = group.reduce((last, box) => Math.max(last, box.end), start);
  const marks = group.filter(isOpen).map(({ tick }) => tick);
  return { id, title, text: textOf(outline, { start, end }), line: start + 1, state: stateOf(group), needs: [], marks };
}

export function passOver(boxes: Box[], why: string, { warn }: Source): void {
  const open = boxes.filter(isOpen);
  const titles = open.map(({ title }) => `"${title.slice(0, 80)}"`);
  if (open[0]) warn(open[0].start + 1, `passed over, as ${why}: ${listSome(titles, 20)}.`);
}
