// The tools of `hats mcp`. Each runs one hats command. No tool approves or rejects, because only a person may do that.
import type { JsonObject } from '../base/json.js';
import { type OptionSpec, toSnakeCase } from '../base/option-spec.js';
import { TEXT } from '../base/value-kinds.js';
import { SCHEDULING_OPTIONS } from '../queue/job-options.js';
import { listRunOptions } from '../run/index.js';

export interface McpTool {
  description: string;
  /** The words of the command line that follow `hats`. */
  command: string[];
  /** Optional parameters, each of which is passed as its flag. */
  options?: OptionSpec[];
  /** A required text parameter, which is passed as the command's operand. */
  operand?: { name: string; description: string };
  isReadOnly?: true;
}

const RUN_ID: OptionSpec = { flag: 'run', kind: TEXT, help: 'The id of a run or a job. Default: the latest run.' };
const START_OPTIONS = listRunOptions('mcp', 'run');
const JOB_OPTIONS = [
  ...listRunOptions('mcp', 'queue add').filter(({ isImpliedByJob }) => !isImpliedByJob),
  ...SCHEDULING_OPTIONS.filter(({ isInMcp }) => isInMcp),
];

export const TOOLS: Record<string, McpTool> = {
  list_presets: { description: 'List the presets that a run can use.', command: ['list'], isReadOnly: true },
  validate: {
    description: 'Check a preset without running it.',
    command: ['validate'],
    options: START_OPTIONS.filter(({ name }) => name === 'config'),
    isReadOnly: true,
  },
  start_run: {
    description:
      'Start a run in the background, and return its id. It spends the user’s money. Unless worktree is set, it edits the files in your working directory.',
    command: ['run', '--detach'],
    options: START_OPTIONS,
  },
  queue_add: {
    description: 'Add a job for `hats worker` to run later on a branch of its own, and return its id.',
    command: ['queue', 'add'],
    options: JOB_OPTIONS,
  },
  status: {
    description: 'Show the state of a run, and what it is waiting for.',
    command: ['status'],
    options: [RUN_ID],
    isReadOnly: true,
  },
  report: {
    description: 'Report what a run did, what was verified, and whether to merge it.',
    command: ['report'],
    options: [RUN_ID],
    isReadOnly: true,
  },
  say: {
    description: 'Add a message to a run’s next prompt, or answer its question.',
    command: ['say'],
    options: [RUN_ID],
    operand: { name: 'text', description: 'The message.' },
  },
  stop: { description: 'Stop a run after its current step. It can be resumed.', command: ['stop'], options: [RUN_ID] },
  memory_search: {
    description: 'Search the notes that runs and the user have saved.',
    command: ['memory', 'search', '--json'],
    operand: { name: 'query', description: 'Words to search for.' },
    isReadOnly: true,
  },
  memory_add: {
    description: 'Save a lasting fact about the project for later runs.',
    command: ['memory', 'add'],
    operand: { name: 'text', description: 'The fact.' },
  },
};

const getParameterName = ({ mcpName, flag }: OptionSpec) => mcpName ?? toSnakeCase(flag);

export function buildInputSchema({ options = [], operand }: McpTool): JsonObject {
  const properties: JsonObject = {};
  if (operand) properties[operand.name] = { ...TEXT.schema, description: operand.description };
  for (const option of options)
    properties[getParameterName(option)] = { ...option.kind.schema, description: option.help };
  return { type: 'object', properties, required: operand ? [operand.name] : [], additionalProperties: false };
}

/**
 * Returns the arguments of the hats command for a call of a tool. A value is joined to its flag, and an operand follows
 * `--`, so neither can be read as a flag. The caller passes the task on stdin, since it may be too long for an argument.
 */
export function buildArguments({ command, options = [], operand }: McpTool, input: JsonObject): string[] {
  const flags = options.flatMap((option) => {
    const name = getParameterName(option);
    const value = input[name];
    if (name === 'task' && value !== undefined) return '--prompt-file=-';
    return formatFlag(option.flag, value);
  });
  const operands = operand ? ['--', String(input[operand.name])] : [];
  return [...command, ...flags, ...operands];
}

/** `false` gives no flag rather than `--no-FLAG`, so an agent cannot turn off a sandbox that the user configured. */
function formatFlag(flag: string, value: unknown): string[] {
  if (value === undefined || value === null || value === false) return [];
  if (value === true) return [`--${flag}`];
  if (Array.isArray(value)) return value.map((item) => `--${flag}=${item}`);
  if (typeof value === 'object') return Object.entries(value).map(([name, item]) => `--${flag}=${name}=${item}`);
  return [`--${flag}=${value}`];
}
