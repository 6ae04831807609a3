import type { Listed } from './define-command.js';

const inGroup = (group: string | undefined, rows: [name: string, summary: string, load: Listed['load']][]): Listed[] =>
  rows.map(([name, summary, load]) => ({ name, group, summary, load }));

export const COMMANDS: Listed[] = [
  ...inGroup('Run:', [
    ['run', 'run a preset until its task is done', () => import('./commands/run.js')],
    ['resume', 'go on with a run after any stop', () => import('./commands/resume.js')],
    ['revise', 'go on from a finished run, with feedback', () => import('./commands/revise.js')],
    ['tasks', 'show how a task file is read', () => import('./commands/tasks.js')],
    ['memory', 'add, list, search and forget notes for agents', () => import('./commands/memory.js')],
    ['completion', 'print a script that completes commands in your shell', () => import('./commands/completion.js')],
    ['doctor', 'show which agents are installed, and what is missing', () => import('./commands/doctor.js')],
  ]),
  ...inGroup('Queue:', [
    ['queue', 'add, list, retry and cancel jobs: runs that have yet to happen', () => import('./commands/queue.js')],
    ['worker', 'run the queue’s jobs', () => import('./commands/worker.js')],
  ]),
  ...inGroup('Steer:', [
    ['approve', 'approve what a gate is holding', () => import('./commands/approve.js')],
    ['reject', 'send what a gate is holding back, with a reason', () => import('./commands/reject.js')],
    ['say', 'put a message into the next prompt, or answer a question', () => import('./commands/say.js')],
    ['stop', 'end a run after its current step', () => import('./commands/stop.js')],
  ]),
  ...inGroup('Watch:', [
    ['status', 'show where a run stands', () => import('./commands/status.js')],
    ['report', 'tell what a run did, and whether to merge it', () => import('./commands/report.js')],
    ['runs', 'list the runs of this directory', () => import('./commands/runs.js')],
    ['log', 'show what a run has done', () => import('./commands/log.js')],
    ['web', 'serve the dashboard on this machine', () => import('./commands/web.js')],
  ]),
  ...inGroup('Go back:', [
    ['checkpoints', 'list a run’s checkpoints', () => import('./commands/checkpoints.js')],
    ['diff', 'show what has changed since a checkpoint', () => import('./commands/diff.js')],
    ['rewind', 'bring back the files and queue of a checkpoint', () => import('./commands/rewind.js')],
    ['clean', 'remove old runs, with their refs and worktrees', () => import('./commands/clean.js')],
  ]),
  ...inGroup('Write presets:', [
    ['list', 'list the built-in presets, and your own', () => import('./commands/list.js')],
    ['add', 'install a collection of presets', () => import('./commands/add.js')],
    ['init', 'write a hats.yml and a PROMPT.md to start from', () => import('./commands/init.js')],
    ['new', 'write a preset and its scenarios from a pattern', () => import('./commands/new.js')],
    ['validate', 'check presets, without starting anything', () => import('./commands/validate.js')],
    ['graph', 'draw a preset’s event flow', () => import('./commands/graph.js')],
    ['prompt', 'show the prompt that a hat would get', () => import('./commands/prompt.js')],
    ['test', 'play scenarios through a preset, with no agent', () => import('./commands/test.js')],
  ]),
  ...inGroup('For agents:', [
    ['mcp', 'serve hats to your own agent, over MCP', () => import('./commands/mcp.js')],
    ['emit', 'publish an event from inside a step', () => import('./commands/emit.js')],
  ]),
  ...inGroup(undefined, [['ralph', 'what `ralph` does inside a step', () => import('./commands/ralph.js')]]),
];
