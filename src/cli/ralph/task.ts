// `ralph tools task`: manages the task list that a preset written for Ralph keeps under `.ralph/`.
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { splitTags } from '../../memory/ralph/memories.js';
import { readRalphFile, TASKS_FILE, updateRalphFile } from '../../memory/ralph/store.js';
import {
  filterTasksByRun,
  getRalphTaskById,
  isReady,
  isUnfinished,
  parseRalphTasks,
  RALPH_TASK_STATUSES,
  type RalphTask,
  setRalphTaskStatus,
  upsertRalphTask,
} from '../../memory/ralph/tasks.js';
import { formatTable } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';
import { addSubcommand, createFormatFlag, findRoot, isRecent, parseWholeNumber } from './shared.js';

interface TaskFlags {
  format?: string;
  priority?: number;
  description?: string;
  blockedBy?: string;
  key?: string;
  status?: string;
  days?: number;
  limit?: number;
  all?: boolean;
}

const PRIORITY = { highest: 1, default: 3, lowest: 5 };

/** For each subcommand, the status that it sets and the verb that it prints. */
const STATUS_CHANGES = {
  start: ['in_progress', 'Started'],
  close: ['closed', 'Closed'],
  fail: ['failed', 'Failed'],
  reopen: ['open', 'Reopened'],
} as const;

const findTasksFile = (command: Command) => join(findRoot(command), TASKS_FILE);
/** Ralph calls a run a loop. Each task records the loop that added it. */
const findLoopId = (command: Command) =>
  process.env.HATS_RUN_ID || readRalphFile(join(findRoot(command), '.ralph/current-loop-id')).trim() || undefined;

function describeTask({ id, title, status, priority, description, key, blocked_by }: RalphTask): string[] {
  const fields = {
    ID: id,
    Title: title,
    Status: status,
    Priority: priority,
    Description: description,
    Key: key,
    'Blocked by': blocked_by.join(', '),
  };
  return Object.entries(fields).flatMap(([label, value]) => (value ? `${label}: ${value}` : []));
}

function printTasks(tasks: RalphTask[], { format }: TaskFlags): void {
  if (format === 'json') printJson(tasks, 2);
  else if (format === 'quiet') for (const { id } of tasks) print(id);
  else if (tasks.length === 0) print('No tasks found');
  else
    print(
      formatTable([
        ['ID', 'Status', 'Priority', 'Title', 'Key'],
        ...tasks.map(({ id, status, priority, title, key }) => [id, status, String(priority), title, key ?? '-']),
      ]),
    );
}

async function addTask(
  title: string,
  { priority = PRIORITY.default, description, blockedBy, key, format }: TaskFlags,
  command: Command,
): Promise<void> {
  const fields = {
    title,
    description,
    key,
    priority: Math.min(PRIORITY.lowest, Math.max(PRIORITY.highest, priority)),
    blocked_by: blockedBy === undefined ? undefined : splitTags(blockedBy),
    loop_id: findLoopId(command),
  };
  const { task, reused } = await updateRalphFile(findTasksFile(command), (text) => upsertRalphTask(text, fields));
  if (format === 'json') return printJson(task);
  if (format === 'quiet') return print(task.id);
  // Only `ensure` takes a key. It reuses the task that has that key, if there is one.
  let verb = 'Created';
  if (key !== undefined) verb = reused ? 'Reused' : 'Ensured';
  const detailsWithoutId = describeTask(task).slice(1);
  print([`${verb} task ${task.id}`, ...detailsWithoutId].join('\n  '));
}

/** Orders tasks by status, then by priority, then by age. */
function compareTasks(a: RalphTask, b: RalphTask): number {
  return (
    RALPH_TASK_STATUSES.indexOf(a.status) - RALPH_TASK_STATUSES.indexOf(b.status) ||
    a.priority - b.priority ||
    Date.parse(a.created) - Date.parse(b.created)
  );
}

export function defineTask(tool: Command): void {
  const addCreateCommand = (name: string) =>
    addSubcommand(tool, `${name} <title>`)
      .option('-p, --priority <1-5>', '', parseWholeNumber)
      .option('-d, --description <text>')
      .option('--blocked-by <ids>')
      .addOption(createFormatFlag())
      .action(addTask);
  addCreateCommand('add');
  addCreateCommand('ensure').requiredOption('--key <key>');

  addSubcommand(tool, 'list')
    .addOption(new Option('-s, --status <status>').choices(RALPH_TASK_STATUSES))
    .option('-d, --days <days>', '', parseWholeNumber)
    .option('-l, --limit <count>', '', parseWholeNumber)
    .option('-a, --all')
    .addOption(createFormatFlag())
    .action((flags: TaskFlags, command: Command) => {
      const tasks = parseRalphTasks(readRalphFile(findTasksFile(command)))
        .filter((task) => (flags.status ? task.status === flags.status : flags.all || isUnfinished(task)))
        .filter(({ created, closed }) => isRecent(closed ?? created, flags.days))
        .sort(compareTasks);
      printTasks(tasks.slice(0, flags.limit), flags);
    });
  addSubcommand(tool, 'ready')
    .option('-a, --all')
    .addOption(createFormatFlag())
    .action((flags: TaskFlags, command: Command) => {
      const allTasks = parseRalphTasks(readRalphFile(findTasksFile(command)));
      const candidates = filterTasksByRun(allTasks, flags.all ? undefined : findLoopId(command));
      const readyTasks = candidates.filter((task) => isReady(task, allTasks));
      printTasks(readyTasks, flags);
    });
  addSubcommand(tool, 'show <id>')
    .addOption(createFormatFlag())
    .action((id: string, { format }: TaskFlags, command: Command) => {
      const task = getRalphTaskById(readRalphFile(findTasksFile(command)), id);
      if (format === 'json') printJson(task, 2);
      else print(format === 'quiet' ? id : describeTask(task).join('\n'));
    });
  for (const [name, [status, verb]] of Object.entries(STATUS_CHANGES))
    addSubcommand(tool, `${name} <id>`).action(async (id: string, _, command: Command) => {
      const { title } = await updateRalphFile(findTasksFile(command), (text) => setRalphTaskStatus(text, id, status));
      print(`${verb} task: ${id} - ${title}`);
    });
}
