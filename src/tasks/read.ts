// Parses a task file's text into tasks, and applies edits to that text. Each list of formats is tried in order.
import { HatsError } from '../base/errors.js';
import { parseJson } from './data/json.js';
import { readPrd } from './data/prd.js';
import { parseYaml, readRalphy } from './data/ralphy.js';
import { readTaskMaster } from './data/task-master.js';
import { readChecklistTasks } from './markdown/checklist.js';
import { readKiro } from './markdown/kiro.js';
import { parseOutline } from './markdown/outline.js';
import { readProse } from './markdown/prose.js';
import { readSpecKit } from './markdown/spec-kit.js';
import { readTaskHeadings } from './markdown/task-headings.js';
import { buildValidationCommand, excludeCommandBoxes, findValidationSpans } from './markdown/validation.js';
import type { Edit, Format, Source, Task } from './task.js';

const MARKDOWN = {
  'task headings': readTaskHeadings,
  'spec-kit': readSpecKit,
  Kiro: readKiro,
  checklist: readChecklistTasks,
  prose: readProse,
};
const JSON_FORMATS = { 'prd.json': readPrd, 'Task Master': readTaskMaster };
const YAML_FORMATS = { ralphy: readRalphy };

export interface TaskFile {
  format: string;
  tasks: Task[];
  /** The file's validation commands, joined into one shell command. */
  verify?: string;
  /** One warning for each part of the file that was skipped. */
  warnings: string[];
}

function readFirstMatchingFormat<Parsed>(formats: Record<string, Format<Parsed>>, parsed: Parsed, source: Source) {
  for (const [format, read] of Object.entries(formats)) {
    const tasks = read(parsed, source);
    if (tasks) return { format, tasks };
  }
  throw new HatsError(
    `${source.name} is no task file that hats knows. It needs a list under "tasks" or "userStories".`,
  );
}

function readMarkdown(source: Source): Omit<TaskFile, 'warnings'> {
  const outline = parseOutline(source.text);
  if (outline.unclosed !== undefined)
    source.warn(outline.unclosed + 1, 'this comment never closes, so the rest is passed over.');
  const spans = findValidationSpans(outline);
  const read = readFirstMatchingFormat(
    MARKDOWN,
    { ...outline, boxes: excludeCommandBoxes(spans, outline.boxes) },
    source,
  );
  return { ...read, verify: buildValidationCommand(outline, spans, source) };
}

function readAnyFormat(source: Source): Omit<TaskFile, 'warnings'> {
  const { name, text } = source;
  const isJson = /\.jsonc?$/i.test(name) || /^\s*\{\s*"/.test(text);
  if (isJson) return readFirstMatchingFormat(JSON_FORMATS, parseJson(source), source);
  if (/\.ya?ml$/i.test(name)) return readFirstMatchingFormat(YAML_FORMATS, parseYaml(source), source);
  return readMarkdown(source);
}

export function readTasks(text: string, name: string): TaskFile {
  const warnings: string[] = [];
  const source: Source = { name, text, warn: (line, problem) => void warnings.push(`${name}:${line}: ${problem}`) };
  const read = readAnyFormat(source);
  if (read.tasks.length === 0) throw new HatsError(`${name} has no tasks. List them as "- [ ] task".`);
  for (const { id, title, line, state } of read.tasks)
    if (state === 'aside')
      source.warn(line, `task ${id} is neither open nor done, so it is left out: ${title.slice(0, 100)}`);
  return { ...read, warnings };
}

/** Applies the edits from last to first, so that the offsets of earlier ones stay valid. */
export function applyTaskEdits(text: string, edits: Edit[]): string {
  return edits
    .toSorted((a, b) => b.at - a.at)
    .reduce((result, { at, length, text }) => result.slice(0, at) + text + result.slice(at + length), text);
}
