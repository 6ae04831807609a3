import { existsSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import type { Machine } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { byteLength } from '../../base/text.js';
import { readTextFile } from '../../base/text-file.js';
import { orderProblem } from '../../engine/ids.js';
import type { RunSetup } from '../../engine/records.js';
import { isBuiltIn } from '../../preset/locate.js';
import { bodyOf, isRalphMarkdown } from '../../preset/ralph/markdown.js';
import { TASK_START } from '../../preset/topics.js';
import type { Preset } from '../../preset/types.js';
import { issueTask } from '../../publish/prepare.js';

export interface TaskOptions {
  /** The task itself. Without it or `taskFile`, the preset's `prompt_file` or `prompt`. */
  task?: string;
  /** Read again before each step. */
  taskFile?: string;
}

export type Task = Pick<RunSetup, 'task' | 'taskFile'>;

/** As many as a gate allows. */
const ITERATIONS_PER_TASK = 3;

export class NoTask extends HatsError {}

function checked(task: string, name: string): string {
  if (byteLength(task) > LIMITS.taskBytes) throw new HatsError(`${name} is over the limit of 10 MB. Make it smaller.`);
  if (task.trim() === '') throw new HatsError(`${name} is empty. Say what is to be done.`);
  return task.trim();
}

export function readTask(cwd: string, file: string, preset: Preset): string {
  const text = readTextFile(resolve(cwd, file), file, LIMITS.taskBytes);
  // Only a RALPH.md is both the preset and the task.
  const isPreset = isRalphMarkdown(preset.file) && file === preset.loop.promptFile;
  return checked(isPreset ? bodyOf(text) : text, `The task in ${file}`);
}

/** `fallback` is the task where there is no other. */
export function findTask(preset: Preset, given: TaskOptions, cwd: string, fallback?: string): Task {
  const { promptFile, prompt = fallback } = preset.loop;
  if (given.task !== undefined) return { task: checked(given.task, 'The task') };
  const file =
    given.taskFile ?? (promptFile !== undefined && existsSync(resolve(cwd, promptFile)) ? promptFile : undefined);
  if (file !== undefined) {
    const task = readTask(cwd, file, preset);
    // A pipe can be read only once.
    return statSync(resolve(cwd, file)).isFile() ? { task, taskFile: file } : { task };
  }
  if (prompt !== undefined) return { task: checked(prompt, `The prompt in ${preset.file}`) };
  throw new NoTask(`There is no task. Write it in ${promptFile}, or pass -p TEXT or -P FILE.`);
}

/** The task of a new run, which may be an issue's. */
export async function taskOf(
  preset: Preset,
  given: TaskOptions & { issue?: string; plan?: string },
  machine: Machine,
  { fallback, warn }: { fallback?: string; warn(text: string): void },
): Promise<Task & Pick<RunSetup, 'title' | 'quoted'> & { closes?: string }> {
  if (given.issue === undefined) return findTask(preset, given, machine.cwd, fallback);
  if (given.plan !== undefined) throw new HatsError('--issue and --plan both give the task. Give one of them.');
  const words = (given.task ?? given.taskFile) === undefined ? undefined : findTask(preset, given, machine.cwd).task;
  return issueTask(machine, given.issue, words, warn);
}

export async function readPlan(preset: Preset, given: string, cwd: string) {
  // Its full path would lead a worker out of its worktree.
  const file = isAbsolute(given) && isInside(cwd, given) ? relative(cwd, given) || given : given;
  if (preset.loop.startingEvent === TASK_START && preset.hats.length > 0) {
    throw new HatsError(
      `--plan publishes each task as the starting_event, and ${preset.file} has none. Set one, or use -c plan.`,
    );
  }
  const [{ readTaskFile }, { planned }] = await Promise.all([
    import('../../tasks/task-file.js'),
    import('../../tasks/find.js'),
  ]);
  const { verify, warnings, ...read } = readTaskFile(cwd, file);
  const tasks = planned(read.tasks);
  if (tasks.length > LIMITS.eventsPerStep)
    throw new HatsError(`${file} is past the limit of 1,000 open tasks. Split it.`);
  const cycle = orderProblem(tasks, () => false);
  if (cycle) throw new HatsError(`The tasks of ${file} cannot be put in order: ${cycle}. Break it.`);

  const maxIterations = isBuiltIn(preset.file, 'plan', cwd)
    ? Math.max(preset.loop.maxIterations, ITERATIONS_PER_TASK * tasks.length + 20)
    : preset.loop.maxIterations;
  const sized = { ...preset, loop: { ...preset.loop, maxIterations } };
  return { preset: sized, plan: { file, tasks }, verify, warnings, task: `Carry out the plan in ${file}.` };
}
