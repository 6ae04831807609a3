// Each tool is a command of hats's own. There is none to approve or reject: that is for a person.
import type { JsonObject } from '../base/json.js';

export interface McpTool {
  description: string;
  required?: JsonObject;
  optional?: JsonObject;
  /** Set where it only reads. */
  reads?: true;
  /** The command, and the input that goes to it as operands. All other input goes as flags of the same name. */
  command: string[];
  operand?: string;
}

const text = (description: string) => ({ type: 'string', minLength: 1, description });
const flag = (description: string) => ({ type: 'boolean', description });
const RUN = { run: text('A run’s id, or a job’s. Default: the latest run.') };
const WORK = {
  preset: text('A name from list_presets, or a file. Default: hats.yml.'),
  task: text('All that is to be done. The run sees nothing of your conversation.'),
  plan: text('A task file whose open tasks to do.'),
  base: text('For a review: the branch to compare with.'),
  verify: text('The command that checks the project.'),
  args: { type: 'object', additionalProperties: { type: 'string' }, description: 'The preset’s args.' },
  max_cost: { type: 'number', exclusiveMinimum: 0, description: 'A budget in dollars.' },
  max_iterations: { type: 'integer', minimum: 1 },
  pr: flag('Push a branch and open a pull request.'),
  sandbox: flag('Keep its agents from the rest of the machine.'),
};

export const TOOLS: Record<string, McpTool> = {
  list_presets: { description: 'List the presets that a run can use.', reads: true, command: ['list'] },
  validate: {
    description: 'Check a preset, and start nothing.',
    reads: true,
    optional: { preset: WORK.preset },
    command: ['validate'],
  },
  start_run: {
    description:
      'Start a run in the background, and return its id. It spends the user’s money. Unless worktree is set, it edits the files that you are in.',
    optional: {
      ...WORK,
      worktree: flag('Work on a branch of its own, from the last commit.'),
      commit: flag('Commit verified work.'),
    },
    command: ['run', '--detach'],
  },
  queue_add: {
    description: 'Add a job for `hats worker` to run later on a branch of its own, and return its id.',
    optional: {
      ...WORK,
      priority: { type: 'integer', minimum: 1, maximum: 5 },
      after: { type: 'array', items: { type: 'integer' } },
      at: text('Not before this time, such as 22:00.'),
    },
    command: ['queue', 'add'],
  },
  status: {
    description: 'Tell where a run stands, and what it waits for.',
    reads: true,
    optional: RUN,
    command: ['status'],
  },
  report: {
    description: 'Tell what a run did, what was verified, and whether to merge it.',
    reads: true,
    optional: RUN,
    command: ['report'],
  },
  say: {
    description: 'Put a message into a run’s next prompt, or answer its question.',
    required: { text: text('The message.') },
    optional: RUN,
    command: ['say'],
    operand: 'text',
  },
  stop: { description: 'End a run after its current step. It can be resumed.', optional: RUN, command: ['stop'] },
  memory_search: {
    description: 'Find the notes that runs and the user have kept.',
    reads: true,
    required: { query: text('Words to look for.') },
    command: ['memory', 'search', '--json'],
    operand: 'query',
  },
  memory_add: {
    description: 'Keep a lasting fact about the project for later runs.',
    required: { text: text('The fact.') },
    command: ['memory', 'add'],
    operand: 'text',
  },
};
