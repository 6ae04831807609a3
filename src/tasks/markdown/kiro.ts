import { type Format, inTurn, type Task, withUniqueIds } from '../task.js';
import { type Group, outermost, taskOfGroup } from './boxes.js';
import { type Box, type Outline, within } from './outline.js';

const NUMBER = /^(\d+)(?:\.\s|(\.\d+))/;
const isOpen = ({ mark }: Box) => ['', '-', '~'].includes(mark);

export const kiro: Format<Outline> = (outline) => {
  const groups = outermost(outline.boxes);
  if (!groups.some(([{ title }]) => /^\d+\.\s/.test(title))) return undefined;

  // Sub-tasks are often not indented: the number decides.
  const merged: Group[] = [];
  for (const group of groups) {
    const [, number, part] = NUMBER.exec(group[0].title) ?? [];
    const parent = merged.at(-1);
    if (part && parent?.[0].title.startsWith(`${number}. `)) parent.push(...group);
    else merged.push(group);
  }
  return inTurn(withUniqueIds(merged.map((group, index) => taskOf(outline, group, index))));
};

function taskOf(outline: Outline, group: Group, index: number): Task {
  const optional = new Set(group.flatMap((box) => (box.starred ? within(group, box) : [])));
  const open = group[0].starred ? [] : group.filter((box) => isOpen(box) && !optional.has(box));
  const task = taskOfGroup(outline, group, /^\d+(?:\.\d+)*/.exec(group[0].title)?.[0] ?? `item-${index + 1}`);
  const state = open.length > 0 ? 'open' : group[0].mark === 'x' ? 'done' : 'aside';
  const note = optional.size > 0 ? '\n\nLeave out the items whose box has a star: they are optional.' : '';
  return { ...task, text: task.text + note, state, marks: open.map(({ tick }) => tick) };
}
