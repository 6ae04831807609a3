// Every command of hats, in the order of the help.
import type { CommandEntry } from './command-entry.js';

type Row = [name: string, summary: string, load: CommandEntry['load']];

function defineGroup(group: string | undefined, rows: Row[]): CommandEntry[] {
  return rows.map(([name, summary, load]) => ({ name, group, summary, load }));
}

export const COMMANDS: CommandEntry[] = [
  ...defineGroup('Run:', [
    ['run', 'run a preset until its task is done', () => import('./commands/run.js')],
    ['resume', 'resume a stopped or crashed run', () => import('./commands/resume.js')],
    ['revise', 'start a new run that acts on feedback about a finished one', () => import('./commands/revise.js')],
    ['tasks', 'list the tasks in a task file', () => import('./commands/tasks.js')],
    ['memory', 'add, list, search and forget notes for agents', () => import('./commands/memory.js')],
    ['completion', 'print a tab-completion script for your shell', () => import('./commands/completion.js')],
    ['doctor', 'show which agents are installed, and what is missing', () => import('./commands/doctor.js')],
  ]),
  ...defineGroup('Queue:', [
    [
      'queue',
      'add, list, retry and cancel jobs, which are runs that a worker starts later',
      () => import('./commands/queue.js'),
    ],
    ['worker', 'run the queue’s jobs', () => import('./commands/worker.js')],
  ]),
  ...defineGroup('Steer:', [
    ['approve', 'approve the work that is waiting at a gate', () => import('./commands/approve.js')],
    ['reject', 'reject the work that is waiting at a gate, with a reason', () => import('./commands/reject.js')],
    ['say', 'add a message to the next prompt, or answer a question', () => import('./commands/say.js')],
    ['stop', 'stop a run after its current step', () => import('./commands/stop.js')],
  ]),
  ...defineGroup('Watch:', [
    ['status', 'show the state of a run', () => import('./commands/status.js')],
    ['report', 'report what a run did, and whether to merge it', () => import('./commands/report.js')],
    ['runs', 'list the runs of this directory', () => import('./commands/runs.js')],
    ['log', 'show what a run has done', () => import('./commands/log.js')],
    ['web', 'serve the dashboard on this machine', () => import('./commands/web.js')],
  ]),
  ...defineGroup('Go back:', [
    ['checkpoints', 'list a run’s checkpoints', () => import('./commands/checkpoints.js')],
    ['diff', 'show what has changed since a checkpoint', () => import('./commands/diff.js')],
    ['rewind', 'restore the files and pending events of a checkpoint', () => import('./commands/rewind.js')],
    ['clean', 'remove old runs, with their refs and worktrees', () => import('./commands/clean.js')],
  ]),
  ...defineGroup('Write presets:', [
    ['list', 'list the built-in presets, and your own', () => import('./commands/list.js')],
    ['add', 'install a collection of presets', () => import('./commands/add.js')],
    ['init', 'create a starter hats.yml and PROMPT.md', () => import('./commands/init.js')],
    ['new', 'create a preset and its scenarios from a pattern', () => import('./commands/new.js')],
    ['validate', 'check presets without running them', () => import('./commands/validate.js')],
    ['graph', 'draw a preset’s event flow', () => import('./commands/graph.js')],
    ['prompt', 'show the prompt that a hat would get', () => import('./commands/prompt.js')],
    ['test', 'test a preset against scenarios, without an agent', () => import('./commands/test.js')],
  ]),
  ...defineGroup('For agents:', [
    ['mcp', 'serve hats to your own agent, over MCP', () => import('./commands/mcp.js')],
    ['emit', 'publish an event from inside a step', () => import('./commands/emit.js')],
  ]),
  ...defineGroup(undefined, [
    ['ralph', 'provide the `ralph` command inside a step', () => import('./commands/ralph.js')],
  ]),
];
