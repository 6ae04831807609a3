// The format of .ralph/agent/tasks.jsonl, which has one task on each line. Edits keep unknown fields, and lines that
// are not tasks.
import { HatsError } from '../../base/errors.js';
import { asList, asNumber, asText, type JsonObject, omitUndefined, parseJsonObject } from '../../base/json.js';
import { createUniqueId } from './store.js';

export const RALPH_TASK_STATUSES = ['in_progress', 'open', 'closed', 'failed'] as const;

/** Priorities run from 1 (most urgent) to 5. A task without one gets the middle, as with `ralph tools task add`. */
const DEFAULT_PRIORITY = 3;

export interface RalphTask {
  id: string;
  title: string;
  description?: string;
  key?: string;
  status: (typeof RALPH_TASK_STATUSES)[number];
  priority: number;
  blocked_by: string[];
  loop_id?: string;
  created: string;
  started?: string;
  closed?: string;
}

export type TaskFields = Pick<RalphTask, 'title' | 'priority' | 'description' | 'key' | 'loop_id'> & {
  blocked_by?: string[];
};

function parseTask(line: string): (RalphTask & JsonObject) | undefined {
  const fields = parseJsonObject(line);
  const status = RALPH_TASK_STATUSES.find((candidate) => candidate === fields?.status);
  if (!fields || !status || !asText(fields.id)) return undefined;
  const { id, title, priority, blocked_by, created } = fields;
  return {
    ...fields,
    id: asText(id),
    title: asText(title),
    status,
    priority: asNumber(priority) ?? DEFAULT_PRIORITY,
    blocked_by: asList(blocked_by).map(asText),
    created: asText(created),
  };
}

export const parseRalphTasks = (text: string): RalphTask[] => text.split('\n').flatMap((line) => parseTask(line) ?? []);

export const isUnfinished = ({ status }: RalphTask) => status === 'open' || status === 'in_progress';
/** Returns the tasks of one run, or all tasks if `run` is undefined. */
export const filterTasksByRun = (tasks: RalphTask[], run: string | undefined) =>
  tasks.filter(({ loop_id }) => run === undefined || loop_id === run);

/** A task is ready if it is open and every task that blocks it is closed. */
export function isReady({ status, blocked_by }: RalphTask, all: RalphTask[]): boolean {
  return status === 'open' && blocked_by.every((id) => all.find((task) => task.id === id)?.status === 'closed');
}

export function getRalphTaskById(text: string, id: string): RalphTask {
  const task = parseRalphTasks(text).find((task) => task.id === id);
  if (!task) throw new HatsError(`Task ${id} not found. \`ralph tools task list --all\` shows the ids.`);
  return task;
}

/** Ralph writes UTC as `+00:00` rather than `Z`. hats does the same, so that a file that both write has one format. */
const formatNow = () => new Date().toISOString().replace('Z', '+00:00');

function replaceTask(text: string, task: RalphTask): string {
  return text
    .split('\n')
    .map((line) => (parseTask(line)?.id === task.id ? JSON.stringify(task) : line))
    .join('\n');
}

/** Adds a task, or updates the task that has the same key. Returns the new text of the file, and the task. */
export function upsertRalphTask(text: string, fields: TaskFields): [string, { task: RalphTask; reused: boolean }] {
  const { title, description, key, priority, blocked_by, loop_id } = fields;
  const existing = key === undefined ? undefined : parseRalphTasks(text).find((task) => task.key === key);
  if (existing) {
    const task = { ...existing, title, priority, ...omitUndefined({ description, blocked_by }) };
    return [replaceTask(text, task), { task, reused: true }];
  }
  const task: RalphTask = {
    id: createUniqueId('task', text),
    title,
    description,
    key,
    status: 'open',
    priority,
    blocked_by: blocked_by ?? [],
    loop_id,
    created: formatNow(),
  };
  const withFinalNewline = text.replace(/[^\n]$/, '$&\n');
  return [`${withFinalNewline}${JSON.stringify(task)}\n`, { task, reused: false }];
}

export function setRalphTaskStatus(text: string, id: string, status: RalphTask['status']): [string, RalphTask] {
  const before = getRalphTaskById(text, id);
  const started = before.started ?? (status === 'in_progress' ? formatNow() : undefined);
  const task = {
    ...before,
    status,
    started,
    closed: status === 'closed' || status === 'failed' ? formatNow() : undefined,
  };
  return [replaceTask(text, task), task];
}
