// "### Task 1: title" sections, as ralphex and superpowers write them.
import { HatsError } from '../../base/errors.js';
import { type Format, makeIdsUnique, orderSequentially, type Source, type Task } from '../task.js';
import { getCheckboxesState, isOpen, warnSkipped } from './boxes.js';
import { type Checkbox, getSpanText, type Heading, type Outline, selectWithin } from './outline.js';
import { isValidation } from './validation.js';

// The bounds on repeats in these patterns are no format's rule. They limit the work of matching a very long line.

/** The word "Task" or "Iteration" at the start of a heading, after any checkbox, emoji or punctuation. */
const TASK_WORD = String.raw`^(?:\[[ xX]\]|\P{L}){0,20}(?:task|iteration)`;
/** Captures the number of "Task 2", "Task #02" or "Task 2.1a", without leading zeros. */
const NUMBERED = new RegExp(String.raw`${TASK_WORD}\s{0,8}#?0{0,8}(\d{1,9}(?:\.\d{1,9}){0,4}[a-z]?)(?![a-z\d])`, 'iu');
/** Captures the label of "Task Cleanup:". */
const LABELLED = new RegExp(String.raw`${TASK_WORD}\s{1,8}([^:]{1,30}):`, 'iu');
/** Captures what follows "Needs:", which may be bold, quoted or a list item. */
const NEEDS = /^[\s>*_+•–—-]{0,20}needs[*_]{0,2}\s{0,8}:[*_]{0,2}(.*)/i;

type Section = Heading & { id: string };

/** Whether the item is an instruction on how to tick checkboxes. ralphex ignores such items. */
const isAboutBoxes = ({ title }: Checkbox) => /\[[ xX]\]/.test(title);

function findTaskSections({ headings, lines }: Outline): Section[] {
  const levels = new Set(headings.filter(({ title }) => NUMBERED.test(title)).map(({ level }) => level));
  const parseTaskId = ({ title, level }: Heading) => {
    const number = NUMBERED.exec(title)?.[1];
    if (number !== undefined) return number;
    // A label, as in "Task Cleanup:", counts only at a level that also has numbered tasks.
    if (level <= 2 || !levels.has(level)) return undefined;
    const label = LABELLED.exec(title)?.[1];
    return label?.trim().replace(/[\s,]+/g, '-');
  };
  return headings.flatMap((heading, index) => {
    const id = parseTaskId(heading);
    if (id === undefined) return [];
    // A heading of the same level that is no task, such as "### Notes", stays in the task, unless its level is 1 or 2.
    const endsSection = (next: Heading) =>
      parseTaskId(next) !== undefined ||
      isValidation(next) ||
      next.level <= Math.min(2, heading.level) ||
      next.level < heading.level;
    let next = index + 1;
    while (headings[next] && !endsSection(headings[next] ?? heading)) next++;
    return [{ ...heading, id, end: headings[next]?.start ?? lines.length }];
  });
}

export const readTaskHeadings: Format<Outline> = (outline, source) => {
  const sections = makeIdsUnique(findTaskSections(outline));
  if (sections.length === 0) return undefined;
  const boxes = sections.map((section) => selectWithin(outline.boxes, section));
  const inTasks = new Set(boxes.flat());
  warnSkipped(
    outline.boxes.filter((box) => !inTasks.has(box)),
    'they are under no "Task N" heading',
    source,
  );
  // A section without checkboxes is an open task only if no section has any, or if superpowers wrote the plan.
  const boxlessIsOpen =
    inTasks.size === 0 || outline.prose.slice(0, sections[0]?.start).some((line) => line.includes('superpowers:'));

  const tasks = sections.flatMap((section, index): Task[] => {
    const { id, title, start } = section;
    const sectionBoxes = boxes[index] ?? [];
    // A heading with no checkboxes that is followed by its sub-tasks only groups them.
    if (sectionBoxes.length === 0 && sections[index + 1]?.id.startsWith(`${id}.`)) return [];
    const counted = sectionBoxes.some((box) => !isAboutBoxes(box))
      ? sectionBoxes.filter((box) => !isAboutBoxes(box))
      : sectionBoxes;
    const boxlessState = boxlessIsOpen ? 'open' : 'aside';
    const state = sectionBoxes.length > 0 ? getCheckboxesState(counted) : boxlessState;
    if (state === 'done') warnSkipped(sectionBoxes, 'they only speak of boxes', source);
    const marks = sectionBoxes.filter(isOpen).map(({ tick }) => tick);
    return [{ id, title, text: getSpanText(outline, section), line: start + 1, state, needs: [], marks }];
  });
  return applyDeclaredNeeds(orderSequentially(tasks), sections, outline, source);
};

/** Replaces the default order of each task that has a "Needs:" line. */
function applyDeclaredNeeds(tasks: Task[], sections: Section[], { prose }: Outline, { name }: Source): Task[] {
  const byId = new Map(sections.map((section) => [section.id, section]));
  for (const task of tasks) {
    const { start, end } = byId.get(task.id) ?? {};
    const declared = parseNeedsLine(prose.slice(start, end));
    const unknown = declared?.find((id) => !byId.has(id));
    if (unknown)
      throw new HatsError(
        `${name}:${task.line}: task ${task.id} needs "${unknown}", which is no task. Write "Needs: 1, 3" or "Needs: none".`,
      );
    // A dependency on task 2 includes its sub-tasks 2.1 and 2.2.
    const isNeeded = ({ id, state }: Task) =>
      state === 'open' && id !== task.id && (declared?.includes(id) || declared?.includes(id.replace(/\.\w+$/, '')));
    if (declared && task.state === 'open') task.needs = tasks.filter(isNeeded).map(({ id }) => id);
  }
  return tasks;
}

/** Returns the ids on a "Needs:" line, without remarks in parentheses, leading zeros, full stops or filler words. */
function parseNeedsLine(body: string[]): string[] | undefined {
  const list = body.map((line) => NEEDS.exec(line)?.[1]).find((match) => match !== undefined);
  const words = list
    ?.replace(/\([^()]*\)/g, ' ')
    .split(/[\s,;&#*`]+/)
    .map((word) => word.replace(/^0+(?=\d)|\.$/g, ''));
  return words?.filter((word) => !/^(none|nothing|tasks?|and|-|)$/i.test(word));
}
