import { HatsError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { codeBlocksIn, hasBox, isOpenBox, linesOutsideCode, ticked } from './checklist.js';
import type { Draft } from './tag.js';

export interface Plan {
  /** The tasks that still have open boxes. */
  tasks: Omit<Draft, 'topic'>[];
  verify?: string;
  /** One for each task that is passed over because it has no boxes at all. */
  warnings: string[];
}

interface Section {
  title: string;
  start: number;
  end: number;
}

/** Its marks, the space after them, and its title from the first word on, past any bold, emoji or number. */
const HEADING = /^\s{0,3}(#{1,6})(?!#)(\s?)(?:\[[ xX]\]|\P{L}){0,20}(.*)/u;
const TASK_TITLE = /^task\s{0,8}#?0{0,8}(\d{1,9}(?:\.\d{1,9}){0,4}[a-z]?)(?![a-z\d])/i;
const VALIDATION_TITLE = /^validation\s{1,8}commands?(?![a-z])/i;
const NEEDS = /^[\s>*_+•–—-]{0,20}needs[*_]{0,2}\s{0,8}:[*_]{0,2}(.*)/i;
const LIST_ITEM = /^\s{0,80}(?:[-*+•–—]|\d{1,9}[.)])\s+(?:\[[ xX]\]\s+)?(\S.*)/;
const ONLY_CODE = /^\s*(`[^`]+`)\s*$/;

/** Each task and each "Validation Commands" heading, with the lines up to the next heading that is not under it. */
function sectionsOf(lines: string[]): Section[] {
  const sections: Section[] = [];
  let open: { section: Section; level: number } | undefined;
  for (const [at, line] of lines.entries()) {
    const [, marks, space, title = ''] = HEADING.exec(line) ?? [];
    const known = TASK_TITLE.test(title) || VALIDATION_TITLE.test(title);
    // "#42 is fixed" is no heading, but "###Task 2" was meant as one.
    if (!marks || !(space || known)) continue;
    if (open && (known || marks.length <= open.level)) [open.section.end, open] = [at, undefined];
    if (!known) continue;
    open = { section: { title, start: at, end: lines.length }, level: marks.length };
    sections.push(open.section);
  }
  return sections;
}

const idOf = ({ title }: Section) => TASK_TITLE.exec(title)?.[1];

export function parsePlan(text: string, name: string): Plan {
  const [written, lines] = [text.split('\n'), linesOutsideCode(text)];
  const sections = sectionsOf(lines);
  const tasks = sections.flatMap((section) => {
    const [id, body] = [idOf(section), lines.slice(section.start, section.end)];
    return id === undefined ? [] : [{ ...section, id, body, open: body.some(isOpenBox) }];
  });
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const located = ({ start }: Section, problem: string) => `${name}:${start + 1}: ${problem}`;
  const refuse = (section: Section, problem: string) => new HatsError(located(section, problem));
  if (tasks.length === 0)
    throw new HatsError(`${name} has no tasks. Start each with a heading like "### Task 1: title".`);
  if (tasks.length > LIMITS.eventsPerStep) throw new HatsError(`${name} is past the limit of 1,000 tasks. Split it.`);

  // To need task 2 is to need 2.1 and 2.2 as well.
  const openAmong = (ids: string[], needer: string) => {
    const needed = new Set(ids);
    const isNeeded = (id: string) => needed.has(id) || (id !== needer && needed.has(id.replace(/\.\w+$/, '')));
    return tasks.flatMap(({ id, open }) => (open && isNeeded(id) ? id : []));
  };
  const drafts: Plan['tasks'] = [];
  const warnings: string[] = [];
  for (const [index, task] of tasks.entries()) {
    if (byId.get(task.id) !== task) throw refuse(task, `two tasks have the number ${task.id}. Renumber one.`);
    const hasSubtasks = tasks[index + 1]?.id.startsWith(`${task.id}.`);
    if (!task.body.some(hasBox) && !hasSubtasks)
      warnings.push(
        located(task, `task ${task.id} has no boxes, so it is passed over. List its work as "- [ ] step".`),
      );
    const needs = statedNeeds(task.body) ?? drafts.slice(-1).flatMap(({ id }) => id ?? []);
    const unknown = needs.find((id) => !byId.has(id));
    if (unknown)
      throw refuse(task, `task ${task.id} needs "${unknown}", which is no task. Write "Needs: 1, 3" or "Needs: none".`);
    const payload = written.slice(task.start, task.end).join('\n').trim();
    if (task.open) drafts.push({ id: task.id, needs: openAmong(needs, task.id), payload });
  }
  if (!tasks.some(({ body }) => body.some(hasBox)))
    throw new HatsError(`${name} has no boxes. List each task's work as "- [ ] step".`);
  const validations = sections.filter((section) => idOf(section) === undefined);
  const verify = commandIn(validations.flatMap(({ start, end }) => written.slice(start + 1, end)));
  return { tasks: drafts, verify, warnings };
}

function statedNeeds(body: string[]): string[] | undefined {
  const list = body.map((line) => NEEDS.exec(line)?.[1]).find((found) => found !== undefined);
  const words = list
    ?.replace(/\([^()]*\)/g, ' ')
    .split(/[\s,;&#*`]+/)
    .map((word) => word.replace(/^0+(?=\d)|\.$/g, ''));
  return words?.filter((word) => !/^(none|nothing|tasks?|and|-|)$/i.test(word));
}

/** The commands of a list, or else of a fenced block, as one that passes only if all do. */
function commandIn(lines: string[]): string | undefined {
  const items = linesOutsideCode(lines.join('\n')).flatMap(
    (line) => (LIST_ITEM.exec(line) ?? ONLY_CODE.exec(line))?.[1] ?? [],
  );
  // The lines of a block share one shell, so that a `cd` holds. Each item of a list has its own.
  if (items.length === 0) return chained(scriptLines(lines), (command) => `{ ${command}\n}`);
  const commands = items.map((item) => (/`([^`]+)`/.exec(item)?.[1] ?? item).trim());
  return chained(commands, (command) => (command.includes('#') ? `(${command}\n)` : `(${command})`));
}

function scriptLines(lines: string[]): string[] {
  const script = codeBlocksIn(lines).flatMap(([first, last]) => lines.slice(first + 1, last));
  return script
    .join('\n')
    .replaceAll('\\\n', '')
    .split('\n')
    .map((line) => line.trim().replace(/^\$ /, ''))
    .filter((line) => line !== '' && !line.startsWith('#'));
}

function chained(commands: string[], group: (command: string) => string): string | undefined {
  return commands.length > 1 ? commands.map(group).join(' && ') : commands[0];
}

/** The plan with one task's boxes ticked, and all else as it was. */
export function tickTask(text: string, id: string): string {
  const lines = linesOutsideCode(text);
  const task = sectionsOf(lines).find((section) => idOf(section) === id);
  if (!task) return text;
  const isIts = (at: number) => at >= task.start && at < task.end && lines[at] !== '';
  return text
    .split('\n')
    .map((line, at) => (isIts(at) ? ticked(line) : line))
    .join('\n');
}
