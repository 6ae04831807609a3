// Reads a plan that has no checkboxes. Its tasks are its sections, or else its numbered items, or else the whole text.
// This format cannot mark a task as done.
import { type Format, orderSequentially, type Task } from '../task.js';
import { warnSkipped } from './boxes.js';
import {
  findIndentedEnd,
  getSpanText,
  type Heading,
  type LineSpan,
  type Outline,
  selectWithin,
  stripBold,
} from './outline.js';
import { isValidation } from './validation.js';

// In these patterns for headings, `\P{L}*` skips anything but letters, such as a number or an emoji.
const IMPLEMENTATION =
  /^\P{L}*(?:(?:detailed|proposed) )?implementation(?: (?:plan|steps|phases|tasks|roadmap|order))?\P{L}*$/iu;
const NUMBERED = /^\P{L}*(?:phase|step|part)\s+\d/iu;
/** Headings of sections that explain the plan, and contain no work to do. */
const BACKGROUND =
  /^\P{L}*(?:context|background|overview|summary|goals?|non-goals|problem|motivation|current (?:state|behaviou?r)|verification|notes?|risks?|references|open questions|out of scope|assumptions|(?:success|acceptance) criteria|definition of done|(?:key |critical )?files(?: to \w+| changed| modified)?)(?:\P{L}*$| (?:and|&|statement|plan|steps)\b)/iu;

type Part = LineSpan & { title: string };

/** Prefers the subsections of "Implementation", then "Phase 1" style headings, then all other work sections. */
function splitByHeadings({ headings }: Outline): Part[] {
  // A level 1 heading is the plan's title, so it is neither background nor work.
  const isBackground = (heading: Heading) => BACKGROUND.test(heading.title) || isValidation(heading);
  const background = headings.filter((heading) => heading.level > 1 && isBackground(heading));
  const work = headings.filter(
    (heading) => heading.level > 1 && !background.some((other) => selectWithin([heading], other).length > 0),
  );
  const listSubheadings = (parent: Heading) =>
    selectWithin(work, parent).filter(({ level }) => level === parent.level + 1);
  const selectOutermost = (candidates: Heading[]) =>
    candidates.filter(
      (heading) => !candidates.some((other) => other !== heading && selectWithin([heading], other).length > 0),
    );

  const implementation = work.filter(({ title }) => IMPLEMENTATION.test(title)).flatMap(listSubheadings);
  const numbered = selectOutermost(work.filter(({ title }) => NUMBERED.test(title)));
  const sections = selectOutermost(work.filter(({ level }) => level <= 3)).flatMap((section) =>
    section.level === 2 && listSubheadings(section).length > 0 ? listSubheadings(section) : section,
  );
  return [implementation, numbered, sections].find(({ length }) => length > 0) ?? [];
}

function splitByNumberedItems({ prose, lines, headings }: Outline): Part[] {
  // This runs only if `splitByHeadings` found no work sections, so any section below the title is taken as background.
  const background = headings.filter(({ level }) => level > 1);
  return prose.flatMap((line, start) => {
    const title = /^\d{1,9}[.)]\s+(\S.*)/.exec(line)?.[1];
    if (!title || background.some((other) => start > other.start && start < other.end)) return [];
    return [{ start, end: findIndentedEnd(lines, start), title: stripBold(title) }];
  });
}

function keepAsOnePart({ prose }: Outline): Part[] {
  const title = prose.find((line) => /\p{L}/u.test(line));
  return title ? [{ start: 0, end: prose.length, title: stripBold(title.replace(/^#+/, '')) }] : [];
}

function splitIntoParts(outline: Outline): Part[] {
  for (const split of [splitByHeadings, splitByNumberedItems, keepAsOnePart]) {
    const parts = split(outline);
    if (parts.length > 0) return parts;
  }
  return [];
}

export const readProse: Format<Outline> = (outline, source) => {
  const parts = splitIntoParts(outline);
  warnSkipped(outline.boxes, 'they are criteria and not tasks', source);
  const createTask = (part: Part, index: number): Task => ({
    id: String(index + 1),
    title: part.title,
    text: getSpanText(outline, part),
    line: part.start + 1,
    state: 'open',
    needs: [],
    marks: [],
  });
  return orderSequentially(parts.map(createTask));
};
