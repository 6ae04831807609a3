// hats can run presets that were written for Ralph, a similar tool. Ralph keeps a task list and memories in files of its
// own. This file shows them in a step's prompt, and lets unfinished tasks block completion.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { toOneLine } from '../../base/text.js';
import type { State } from '../../engine/state.js';
import { formatMemories, parseMemories } from '../../memory/ralph/memories.js';
import { MEMORIES_FILE, RALPH_FOLDER, readRalphFile, TASKS_FILE } from '../../memory/ralph/store.js';
import { filterTasksByRun, isReady, isUnfinished, parseRalphTasks, type RalphTask } from '../../memory/ralph/tasks.js';
import { listOpenScratchpadTasks } from '../../memory/scratchpad.js';
import type { RalphFeatures } from '../../preset/ralph/features.js';
import type { Workspace } from '../workspace/workspace.js';

const TASK_GUIDE = `## Tasks
Track work with \`ralph tools task\`: \`ensure TITLE --key KEY [-p 1-5] [-d TEXT] [--blocked-by IDS]\`, \`ready\`, \`list\`, and \`show\`, \`start\`, \`close\`, \`fail\` or \`reopen\` with an id. Close or fail each before the run ends.`;
const MEMORY_GUIDE = `## Memories
Keep what later runs should know with \`ralph tools memory add TEXT [-t pattern|decision|fix|context] [--tags A,B]\`, and find it with \`search QUERY\`.`;

export interface RalphContext extends Pick<Workspace, 'folder' | 'cwd'> {
  state: Pick<State, 'run' | 'preset'>;
  /** Undefined unless the preset was written for Ralph. */
  ralph: RalphFeatures;
}

const readAllTasks = ({ folder }: RalphContext) => parseRalphTasks(readRalphFile(join(folder.home, TASKS_FILE)));

function formatTask({ priority, title, id, key }: RalphTask): string {
  return `- [ ] [P${priority}] ${toOneLine(title, 300)} (${id})${key ? ` — key: ${key}` : ''}`;
}

function buildTaskList(context: RalphContext): string | undefined {
  const allTasks = readAllTasks(context);
  const runTasks = filterTasksByRun(allTasks, context.state.run);
  if (runTasks.length === 0) return undefined;
  const open = runTasks.filter(isUnfinished);
  const closed = runTasks.filter(({ status }) => status === 'closed');
  const ready = open.filter((task) => isReady(task, allTasks));
  const blocked = open.filter((task) => !isReady(task, allTasks));
  return [
    '<ready-tasks>',
    `${ready.length} ready, ${open.length} open, ${closed.length} closed`,
    ...ready.map(formatTask),
    ...(blocked.length > 0 ? ['Blocked:', ...blocked.map(formatTask)] : []),
    '</ready-tasks>',
  ].join('\n');
}

/** Returns the prompt's sections on Ralph's tasks and memories. An undefined section has nothing to show. */
export function buildRalphSections(context: RalphContext): (string | undefined)[] {
  if (!context.ralph) return [];
  const { tasks, memories, inject: showsMemories, budget, teach: explainsTools } = context.ralph;
  const sections: (string | undefined)[] = [];
  if (tasks && explainsTools) sections.push(TASK_GUIDE);
  if (tasks) sections.push(buildTaskList(context));
  if (memories && explainsTools) sections.push(MEMORY_GUIDE);
  if (memories && showsMemories)
    sections.push(formatMemories(parseMemories(readRalphFile(join(context.folder.home, MEMORIES_FILE))), budget));
  return sections;
}

/**
 * Returns the folders that an agent must be able to write for `ralph tools`. All steps share them, even from worktrees.
 * They are created here, because a sandbox can allow only a folder that exists.
 */
export function prepareRalphFolders({ ralph, folder }: RalphContext): string[] {
  if (!ralph?.teach) return [];
  const path = join(folder.home, RALPH_FOLDER);
  mkdirSync(path, { recursive: true });
  return [path];
}

/** Lists the tasks that block completion. As in Ralph itself, Ralph's tasks do so only while its memories are on. */
export function listBlockingTasks(context: RalphContext): string[] {
  const { ralph, state, cwd } = context;
  const ralphTasks = ralph?.memories ? filterTasksByRun(readAllTasks(context), state.run).filter(isUnfinished) : [];
  return [
    ...listOpenScratchpadTasks(cwd, state.preset),
    ...ralphTasks.map(({ id, title }) => `${id}: ${toOneLine(title, 100)}`),
  ];
}
