// Ralph's tasks and memories in a step.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { oneLine } from '../../base/text.js';
import { memoriesIn, primed } from '../../memory/ralph/memories.js';
import { MEMORIES_FILE, RALPH_FOLDER, readStore, TASKS_FILE } from '../../memory/ralph/store.js';
import { isReady, isUnfinished, ofRun, type RalphTask, tasksIn } from '../../memory/ralph/tasks.js';
import { openTasksIn } from '../../memory/scratchpad.js';
import type { RunContext } from './context.js';

const TASK_GUIDE = `## Tasks
Track work with \`ralph tools task\`: \`ensure TITLE --key KEY [-p 1-5] [-d TEXT] [--blocked-by IDS]\`, \`ready\`, \`list\`, and \`show\`, \`start\`, \`close\`, \`fail\` or \`reopen\` with an id. Close or fail each before the run ends.`;
const MEMORY_GUIDE = `## Memories
Keep what later runs should know with \`ralph tools memory add TEXT [-t pattern|decision|fix|context] [--tags A,B]\`, and find it with \`search QUERY\`.`;

const allTasks = ({ folder }: RunContext) => tasksIn(readStore(join(folder.home, TASKS_FILE)));

function readyTasks(run: RunContext): string | undefined {
  const all = allTasks(run);
  const own = ofRun(all, run.state.run);
  if (own.length === 0) return undefined;
  const [open, closed] = [own.filter(isUnfinished), own.filter(({ status }) => status === 'closed')];
  const [ready, blocked] = [true, false].map((wanted) => open.filter((task) => isReady(task, all) === wanted));
  const lines = (tasks: RalphTask[] = []) =>
    tasks.map(
      ({ priority, title, id, key }) =>
        `- [ ] [P${priority}] ${oneLine(title, 300)} (${id})${key ? ` — key: ${key}` : ''}`,
    );
  return [
    '<ready-tasks>',
    `${ready?.length} ready, ${open.length} open, ${closed.length} closed`,
    ...lines(ready),
    ...(blocked?.length ? ['Blocked:', ...lines(blocked)] : []),
    '</ready-tasks>',
  ].join('\n');
}

export function ralphSections(run: RunContext): (string | false | undefined)[] {
  if (!run.ralph) return [];
  const { tasks, memories, inject, budget, teach } = run.ralph;
  const remembered = memories && inject && primed(memoriesIn(readStore(join(run.folder.home, MEMORIES_FILE))), budget);
  return [teach && tasks && TASK_GUIDE, tasks && readyTasks(run), teach && memories && MEMORY_GUIDE, remembered];
}

/** All steps share the files in the run's directory, and a sandbox can allow only a folder that exists. */
export function ralphFolders({ ralph, folder }: RunContext): string[] {
  if (!ralph?.teach) return [];
  mkdirSync(join(folder.home, RALPH_FOLDER), { recursive: true });
  return [join(folder.home, RALPH_FOLDER)];
}

/** What holds back completion. As in Ralph, its tasks do so only while its memories are on. */
export function openTasksOf(run: RunContext): string[] {
  const ralphs = run.ralph?.memories ? ofRun(allTasks(run), run.state.run).filter(isUnfinished) : [];
  return [...openTasksIn(run.cwd, run.state.preset), ...ralphs.map(({ id, title }) => `${id}: ${oneLine(title, 100)}`)];
}
