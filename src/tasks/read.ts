// The one way from a task file's text to its tasks, and back. Each list of formats is tried in order.
import { HatsError } from '../base/errors.js';
import { parseJson } from './data/json.js';
import { prd } from './data/prd.js';
import { parseYaml, ralphy } from './data/ralphy.js';
import { taskMaster } from './data/task-master.js';
import { checklist } from './markdown/checklist.js';
import { kiro } from './markdown/kiro.js';
import { outlineOf } from './markdown/outline.js';
import { prose } from './markdown/prose.js';
import { specKit } from './markdown/spec-kit.js';
import { taskHeadings } from './markdown/task-headings.js';
import { boxesOutside, commandIn, validationSpans } from './markdown/validation.js';
import type { Edit, Format, Source, Task } from './task.js';

const MARKDOWN = { 'task headings': taskHeadings, 'spec-kit': specKit, Kiro: kiro, checklist, prose };
const JSON_FORMATS = { 'prd.json': prd, 'Task Master': taskMaster };
const YAML_FORMATS = { ralphy };

export interface TaskFile {
  format: string;
  tasks: Task[];
  /** Its validation commands. */
  verify?: string;
  /** One for each thing that is passed over. */
  warnings: string[];
}

function firstOf<Parsed>(formats: Record<string, Format<Parsed>>, parsed: Parsed, source: Source) {
  for (const [format, read] of Object.entries(formats)) {
    const tasks = read(parsed, source);
    if (tasks) return { format, tasks };
  }
  throw new HatsError(
    `${source.name} is no task file that hats knows. It needs a list under "tasks" or "userStories".`,
  );
}

function readMarkdown(source: Source): Omit<TaskFile, 'warnings'> {
  const outline = outlineOf(source.text);
  if (outline.unclosed !== undefined)
    source.warn(outline.unclosed + 1, 'this comment never closes, so the rest is passed over.');
  const spans = validationSpans(outline);
  const read = firstOf(MARKDOWN, { ...outline, boxes: boxesOutside(spans, outline.boxes) }, source);
  return { ...read, verify: commandIn(outline, spans, source) };
}

export function readTasks(text: string, name: string): TaskFile {
  const warnings: string[] = [];
  const source: Source = { name, text, warn: (line, problem) => void warnings.push(`${name}:${line}: ${problem}`) };
  const read =
    /\.jsonc?$/i.test(name) || /^\s*\{\s*"/.test(text)
      ? firstOf(JSON_FORMATS, parseJson(source), source)
      : /\.ya?ml$/i.test(name)
        ? firstOf(YAML_FORMATS, parseYaml(source), source)
        : readMarkdown(source);
  if (read.tasks.length === 0) throw new HatsError(`${name} has no tasks. List them as "- [ ] task".`);
  for (const { id, title, line, state } of read.tasks)
    if (state === 'aside')
      source.warn(line, `task ${id} is neither open nor done, so it is left out: ${title.slice(0, 100)}`);
  return { ...read, warnings };
}

export function edited(text: string, edits: Edit[]): string {
  return edits
    .toSorted((a, b) => b.at - a.at)
    .reduce((result, { at, length, text }) => result.slice(0, at) + text + result.slice(at + length), text);
}
