// A plan with no boxes. It has no mark for what is done.
import { type Format, inTurn, type Task } from '../task.js';
import { passOver } from './boxes.js';
import { endByIndent, type Heading, type Outline, plain, type Span, textOf, within } from './outline.js';
import { isValidation } from './validation.js';

const IMPLEMENTATION =
  /^\P{L}*(?:(?:detailed|proposed) )?implementation(?: (?:plan|steps|phases|tasks|roadmap|order))?\P{L}*$/iu;
const NUMBERED = /^\P{L}*(?:phase|step|part)\s+\d/iu;
const BACKGROUND =
  /^\P{L}*(?:context|background|overview|summary|goals?|non-goals|problem|motivation|current (?:state|behaviou?r)|verification|notes?|risks?|references|open questions|out of scope|assumptions|(?:success|acceptance) criteria|definition of done|(?:key |critical )?files(?: to \w+| changed| modified)?)(?:\P{L}*$| (?:and|&|statement|plan|steps)\b)/iu;

type Part = Span & { title: string };

function byHeadings({ headings }: Outline): Part[] {
  const isBackground = (heading: Heading) => BACKGROUND.test(heading.title) || isValidation(heading);
  const background = headings.filter((heading) => heading.level > 1 && isBackground(heading));
  const work = headings.filter(
    (heading) => heading.level > 1 && !background.some((other) => within([heading], other).length > 0),
  );
  const under = (parent: Heading) => within(work, parent).filter(({ level }) => level === parent.level + 1);
  const topOf = (all: Heading[]) =>
    all.filter((heading) => !all.some((other) => other !== heading && within([heading], other).length > 0));

  const implementation = work.filter(({ title }) => IMPLEMENTATION.test(title)).flatMap(under);
  const numbered = topOf(work.filter(({ title }) => NUMBERED.test(title)));
  const sections = topOf(work.filter(({ level }) => level <= 3)).flatMap((section) =>
    section.level === 2 && under(section).length > 0 ? under(section) : section,
  );
  return [implementation, numbered, sections].find(({ length }) => length > 0) ?? [];
}

function byNumbers({ prose, lines, headings }: Outline): Part[] {
  const background = headings.filter(({ level }) => level > 1);
  return prose.flatMap((line, start) => {
    const title = /^\d{1,9}[.)]\s+(\S.*)/.exec(line)?.[1];
    if (!title || background.some((other) => start > other.start && start < other.end)) return [];
    return [{ start, end: endByIndent(lines, start), title: plain(title) }];
  });
}

function whole({ prose }: Outline): Part[] {
  const title = prose.find((line) => /\p{L}/u.test(line));
  return title ? [{ start: 0, end: prose.length, title: plain(title.replace(/^#+/, '')) }] : [];
}

export const prose: Format<Outline> = (outline, source) => {
  const parts = [byHeadings, byNumbers, whole].reduce<Part[]>(
    (found, read) => (found.length > 0 ? found : read(outline)),
    [],
  );
  passOver(outline.boxes, 'they are criteria and not tasks', source);
  const taskOf = (part: Part, index: number): Task => ({
    id: String(index + 1),
    title: part.title,
    text: textOf(outline, part),
    line: part.start + 1,
    state: 'open',
    needs: [],
    marks: [],
  });
  return inTurn(parts.map(taskOf));
};
