import { HatsError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { hasBox, isOpenBox, linesOutsideCode, ticked } from './checklist.js';
import type { Draft } from './tag.js';

export interface Plan {
  /** The tasks that still have open boxes. */
  tasks: Omit<Draft, 'topic'>[];
  verify?: string;
}

interface Section {
  title: string;
  start: number;
  end: number;
}

const HEADING = /^ {0,3}(#{1,6})[ \t]*(?=[^#\s])[*_]{0,2}(.*)/;
const TASK_TITLE = /^task[ \t]{0,8}#?(\d{1,9}(?:\.\d{1,9}){0,4}[a-z]?)(?!\w)/i;
const NEEDS = /^[ \t>*_+-]{0,20}needs[*_]{0,2}[ \t]{0,8}:[*_]{0,2}(.*)/i;
const LIST_ITEM = /^[ \t]{0,80}(?:[-*+•]|\d{1,9}[.)])[ \t]+(?:\[[ xX]\][ \t]+)?(\S.*)/;

/** Each task and each "Validation Commands" heading, with the lines up to the next heading that is not under it. */
function sectionsOf(lines: string[]): Section[] {
  const sections: Section[] = [];
  let open: { section: Section; level: number } | undefined;
  for (const [at, line] of lines.entries()) {
    const [, marks, title = ''] = HEADING.exec(line) ?? [];
    if (!marks) continue;
    const known = TASK_TITLE.test(title) || /^validation commands?\b/i.test(title);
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
  const refuse = ({ start }: Section, problem: string) => new HatsError(`${name}:${start + 1}: ${problem}`);
  if (tasks.length === 0)
    throw new HatsError(`${name} has no tasks. Start each with a heading like "### Task 1: title".`);
  if (tasks.length > LIMITS.eventsPerStep) throw new HatsError(`${name} is past the limit of 1,000 tasks. Split it.`);

  const drafts: Plan['tasks'] = [];
  for (const task of tasks) {
    if (byId.get(task.id) !== task) throw refuse(task, `two tasks have the number ${task.id}. Renumber one.`);
    if (!task.body.some(hasBox)) throw refuse(task, `task ${task.id} has no boxes. List its work as "- [ ] step".`);
    const needs = statedNeeds(task.body) ?? drafts.slice(-1).flatMap(({ id }) => id ?? []);
    const unknown = needs.find((id) => !byId.has(id));
    if (unknown)
      throw refuse(task, `task ${task.id} needs "${unknown}", which is no task. Write "Needs: 1, 3" or "Needs: none".`);
    const payload = written.slice(task.start, task.end).join('\n').trim();
    if (task.open) drafts.push({ id: task.id, needs: needs.filter((id) => byId.get(id)?.open), payload });
  }
  const validation = sections.find((section) => idOf(section) === undefined);
  return { tasks: drafts, verify: validation && commandIn(written.slice(validation.start + 1, validation.end)) };
}

function statedNeeds(body: string[]): string[] | undefined {
  const list = body.map((line) => NEEDS.exec(line)?.[1]).find((found) => found !== undefined);
  const words = list?.split(/[\s,;&#*`]+/).map((word) => word.replace(/\.$/, ''));
  return words?.filter((word) => !/^(none|nothing|tasks?|and|-|)$/i.test(word));
}

/** The commands of a list, or else of a fenced block, as one that passes only if all do. */
function commandIn(lines: string[]): string | undefined {
  const prose = linesOutsideCode(lines.join('\n'));
  const items = prose.flatMap((line) => LIST_ITEM.exec(line)?.[1] ?? []);
  const listed = items.map((item) => /`([^`]+)`/.exec(item)?.[1] ?? item);
  const fenced = lines.filter((line, at) => line !== prose[at] && !/^\s*(```|~~~|#|$)/.test(line));
  const commands = (listed.length > 0 ? listed : fenced).map((command) => command.trim());
  const grouped = (command: string) => (command.includes('#') ? `(${command}\n)` : `(${command})`);
  return commands.length > 1 ? commands.map(grouped).join(' && ') : commands[0];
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
