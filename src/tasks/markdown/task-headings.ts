// "### Task 1: title" sections, as ralphex and superpowers write them.
import { HatsError } from '../../base/errors.js';
import { type Format, inTurn, type Source, type Task, withUniqueIds } from '../task.js';
import { isOpen, passOver, stateOf } from './boxes.js';
import { type Box, type Heading, type Outline, textOf, within } from './outline.js';
import { isValidation } from './validation.js';

const LEAD = String.raw`^(?:\[[ xX]\]|\P{L}){0,20}(?:task|iteration)`;
const NUMBERED = new RegExp(String.raw`${LEAD}\s{0,8}#?0{0,8}(\d{1,9}(?:\.\d{1,9}){0,4}[a-z]?)(?![a-z\d])`, 'iu');
const LABELLED = new RegExp(String.raw`${LEAD}\s{1,8}([^:]{1,30}):`, 'iu');
const NEEDS = /^[\s>*_+•–—-]{0,20}needs[*_]{0,2}\s{0,8}:[*_]{0,2}(.*)/i;

type Section = Heading & { id: string };

/** A plan's own remark on how boxes are ticked, which ralphex disregards. */
const isAboutBoxes = ({ title }: Box) => /\[[ xX]\]/.test(title);

function sectionsOf({ headings, lines }: Outline): Section[] {
  const levels = new Set(headings.filter(({ title }) => NUMBERED.test(title)).map(({ level }) => level));
  const idOf = ({ title, level }: Heading) =>
    NUMBERED.exec(title)?.[1] ??
    (level > 2 && levels.has(level)
      ? LABELLED.exec(title)?.[1]
          ?.trim()
          .replace(/[\s,]+/g, '-')
      : undefined);
  return headings.flatMap((heading, index) => {
    const id = idOf(heading);
    if (id === undefined) return [];
    const ends = (next: Heading) =>
      idOf(next) !== undefined ||
      isValidation(next) ||
      next.level <= Math.min(2, heading.level) ||
      next.level < heading.level;
    let next = index + 1;
    while (headings[next] && !ends(headings[next] ?? heading)) next++;
    return [{ ...heading, id, end: headings[next]?.start ?? lines.length }];
  });
}

export const taskHeadings: Format<Outline> = (outline, source) => {
  const sections = withUniqueIds(sectionsOf(outline));
  if (sections.length === 0) return undefined;
  const boxes = sections.map((section) => within(outline.boxes, section));
  const inTasks = new Set(boxes.flat());
  passOver(
    outline.boxes.filter((box) => !inTasks.has(box)),
    'they are under no "Task N" heading',
    source,
  );
  const boxlessIsOpen =
    inTasks.size === 0 || outline.prose.slice(0, sections[0]?.start).some((line) => line.includes('superpowers:'));

  const tasks = sections.flatMap((section, index): Task[] => {
    const { id, title, start } = section;
    const own = boxes[index] ?? [];
    // A heading over its parts only groups them.
    if (own.length === 0 && sections[index + 1]?.id.startsWith(`${id}.`)) return [];
    const counted = own.some((box) => !isAboutBoxes(box)) ? own.filter((box) => !isAboutBoxes(box)) : own;
    const state = own.length > 0 ? stateOf(counted) : boxlessIsOpen ? 'open' : 'aside';
    if (state === 'done') passOver(own, 'they only speak of boxes', source);
    const marks = own.filter(isOpen).map(({ tick }) => tick);
    return [{ id, title, text: textOf(outline, section), line: start + 1, state, needs: [], marks }];
  });
  return withStatedNeeds(inTurn(tasks), sections, outline, source);
};

function withStatedNeeds(tasks: Task[], sections: Section[], { prose }: Outline, { name }: Source): Task[] {
  const byId = new Map(sections.map((section) => [section.id, section]));
  for (const task of tasks) {
    const { start, end } = byId.get(task.id) ?? {};
    const stated = statedIn(prose.slice(start, end));
    const unknown = stated?.find((id) => !byId.has(id));
    if (unknown)
      throw new HatsError(
        `${name}:${task.line}: task ${task.id} needs "${unknown}", which is no task. Write "Needs: 1, 3" or "Needs: none".`,
      );
    // To need task 2 is to need 2.1 and 2.2 as well.
    const isNeeded = ({ id, state }: Task) =>
      state === 'open' && id !== task.id && (stated?.includes(id) || stated?.includes(id.replace(/\.\w+$/, '')));
    if (stated && task.state === 'open') task.needs = tasks.filter(isNeeded).map(({ id }) => id);
  }
  return tasks;
}

function statedIn(body: string[]): string[] | undefined {
  const list = body.map((line) => NEEDS.exec(line)?.[1]).find((found) => found !== undefined);
  const words = list
    ?.replace(/\([^()]*\)/g, ' ')
    .split(/[\s,;&#*`]+/)
    .map((word) => word.replace(/^0+(?=\d)|\.$/g, ''));
  return words?.filter((word) => !/^(none|nothing|tasks?|and|-|)$/i.test(word));
}
