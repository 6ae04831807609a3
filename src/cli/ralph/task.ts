import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { splitTags } from '../../memory/ralph/memories.js';
import { changeStore, readStore, TASKS_FILE } from '../../memory/ralph/store.js';
import {
  isReady,
  isUnfinished,
  ofRun,
  type RalphTask,
  STATUSES,
  taskById,
  tasksIn,
  withStatus,
  withTask,
} from '../../memory/ralph/tasks.js';
import { table } from '../../ui/terminal/table.js';
import { print, printJson } from '../output.js';
import { formatOption, isRecent, rootOf, subcommand, wholeNumber } from './shared.js';

interface Flags {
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

const CHANGES = {
  start: ['in_progress', 'Started'],
  close: ['closed', 'Closed'],
  fail: ['failed', 'Failed'],
  reopen: ['open', 'Reopened'],
} as const;

const fileOf = (command: Command) => join(rootOf(command), TASKS_FILE);
const runOf = (command: Command) =>
  process.env.HATS_RUN_ID || readStore(join(rootOf(command), '.ralph/current-loop-id')).trim() || undefined;

function details({ id, title, status, priority, description, key, blocked_by }: RalphTask): string[] {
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

function showAll(tasks: RalphTask[], { format }: Flags): void {
  if (format === 'json') printJson(tasks, 2);
  else if (format === 'quiet') for (const { id } of tasks) print(id);
  else if (tasks.length === 0) print('No tasks found');
  else
    print(
      table([
        ['ID', 'Status', 'Priority', 'Title', 'Key'],
        ...tasks.map(({ id, status, priority, title, key }) => [id, status, String(priority), title, key ?? '-']),
      ]),
    );
}

async function add(
  title: string,
  { priority = 3, description, blockedBy, key, format }: Flags,
  command: Command,
): Promise<void> {
  const fields = {
    title,
    description,
    key,
    priority: Math.min(5, Math.max(1, priority)),
    blocked_by: blockedBy === undefined ? undefined : splitTags(blockedBy),
    loop_id: runOf(command),
  };
  const { task, reused } = await changeStore(fileOf(command), (text) => withTask(text, fields));
  const verb = key === undefined ? 'Created' : reused ? 'Reused' : 'Ensured';
  if (format === 'json') printJson(task);
  else print(format === 'quiet' ? task.id : [`${verb} task ${task.id}`, ...details(task).slice(1)].join('\n  '));
}

export function defineTask(tool: Command): void {
  const adding = (name: string) =>
    subcommand(tool, `${name} <title>`)
      .option('-p, --priority <1-5>', '', wholeNumber)
      .option('-d, --description <text>')
      .option('--blocked-by <ids>')
      .addOption(formatOption())
      .action(add);
  adding('add');
  adding('ensure').requiredOption('--key <key>');

  subcommand(tool, 'list')
    .addOption(new Option('-s, --status <status>').choices(STATUSES))
    .option('-d, --days <days>', '', wholeNumber)
    .option('-l, --limit <count>', '', wholeNumber)
    .option('-a, --all')
    .addOption(formatOption())
    .action((flags: Flags, command: Command) => {
      const tasks = tasksIn(readStore(fileOf(command)))
        .filter((task) => (flags.status ? task.status === flags.status : flags.all || isUnfinished(task)))
        .filter(({ created, closed }) => isRecent(closed ?? created, flags.days))
        .sort(
          (a, b) =>
            STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status) ||
            a.priority - b.priority ||
            Date.parse(a.created) - Date.parse(b.created),
        );
      showAll(tasks.slice(0, flags.limit), flags);
    });
  subcommand(tool, 'ready')
    .option('-a, --all')
    .addOption(formatOption())
    .action((flags: Flags, command: Command) => {
      const all = tasksIn(readStore(fileOf(command)));
      showAll(
        ofRun(all, flags.all ? undefined : runOf(command)).filter((task) => isReady(task, all)),
        flags,
      );
    });
  subcommand(tool, 'show <id>')
    .addOption(formatOption())
    .action((id: string, { format }: Flags, command: Command) => {
      const task = taskById(readStore(fileOf(command)), id);
      if (format === 'json') printJson(task, 2);
      else print(format === 'quiet' ? id : details(task).join('\n'));
    });
  for (const [name, [status, verb]] of Object.entries(CHANGES))
    subcommand(tool, `${name} <id>`).action(async (id: string, _, command: Command) => {
      const { title } = await changeStore(fileOf(command), (text) => withStatus(text, id, status));
      print(`${verb} task: ${id} - ${title}`);
    });
}
