// Finds a run's task, which comes from an option, a file, the preset, an issue or a plan.
import { existsSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import type { Machine } from '../../agents/setup/installed.js';
import { HatsError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { isInside } from '../../base/paths.js';
import { findOrderProblem } from '../../engine/ids.js';
import type { RunSetup } from '../../engine/records.js';
import { isBuiltIn } from '../../preset/locate.js';
import { TASK_START } from '../../preset/topics.js';
import type { Preset } from '../../preset/types.js';
import { createIssueTask } from '../../publish/prepare.js';
import type { RunSettings, TaskOptions } from '../options.js';
import { checkTask, readTask } from '../workspace/read-task.js';

export type Task = Pick<RunSetup, 'task' | 'taskFile'>;

/** A task from an issue also has a title, the issue's quoted text, and the reference that a pull request closes. */
export type NewTask = Task & Pick<RunSetup, 'title' | 'quoted'> & { closes?: string };

/** A task may need one iteration for each attempt that a gate allows. */
const ITERATIONS_PER_TASK = 3;
/** Room for the steps of a plan that belong to no task. */
const SPARE_ITERATIONS = 20;

export class NoTaskError extends HatsError {}

/** Uses the first that exists of: the given text, the given file, the preset's file, its `prompt`, and `fallback`. */
export function findTask(preset: Preset, given: TaskOptions, cwd: string, fallback?: string): Task {
  const { promptFile, prompt = fallback } = preset.loop;
  if (given.task !== undefined) return { task: checkTask(given.task, 'The task') };
  const hasPromptFile = promptFile !== undefined && existsSync(resolve(cwd, promptFile));
  const file = given.taskFile ?? (hasPromptFile ? promptFile : undefined);
  if (file !== undefined) {
    const task = readTask(cwd, file, preset);
    // A run reads its task file again before each step, but a pipe can be read only once.
    return statSync(resolve(cwd, file)).isFile() ? { task, taskFile: file } : { task };
  }
  if (prompt !== undefined) return { task: checkTask(prompt, `The prompt in ${preset.file}`) };
  throw new NoTaskError(`There is no task. Write it in ${promptFile}, or pass -p TEXT or -P FILE.`);
}

/** Finds the task of a new run. With an issue, a task that the user also gave is added to the issue's text. */
export async function resolveNewTask(
  preset: Preset,
  given: RunSettings,
  machine: Machine,
  { fallback, warn }: { fallback?: string; warn(text: string): void },
): Promise<NewTask> {
  if (given.issue === undefined) return findTask(preset, given, machine.cwd, fallback);
  if (given.plan !== undefined) throw new HatsError('--issue and --plan both give the task. Give one of them.');
  const hasOwnTask = given.task !== undefined || given.taskFile !== undefined;
  const instructions = hasOwnTask ? findTask(preset, given, machine.cwd).task : undefined;
  return createIssueTask(machine, given.issue, instructions, warn);
}

/** Reads the open tasks of `--plan`. The built-in `plan` preset is returned with enough iterations for all of them. */
export async function readPlan(preset: Preset, path: string, cwd: string) {
  // An absolute path would lead an agent out of its worktree.
  const isInProject = isAbsolute(path) && isInside(cwd, path);
  const file = isInProject ? relative(cwd, path) || path : path;
  if (preset.loop.startingEvent === TASK_START && preset.hats.length > 0) {
    throw new HatsError(
      `--plan publishes each task as the starting_event, and ${preset.file} has none. Set one, or use -c plan.`,
    );
  }
  const [{ readTaskFile }, { planOpenTasks }] = await Promise.all([
    import('../../tasks/task-file.js'),
    import('../../tasks/find.js'),
  ]);
  const { verify, warnings, tasks: allTasks } = readTaskFile(cwd, file);
  const tasks = planOpenTasks(allTasks);
  if (tasks.length > LIMITS.eventsPerStep)
    throw new HatsError(`${file} is past the limit of 1,000 open tasks. Split it.`);
  const isKnownId = () => false;
  const cycle = findOrderProblem(tasks, isKnownId);
  if (cycle) throw new HatsError(`The tasks of ${file} cannot be put in order: ${cycle}. Break it.`);

  const maxIterations = isBuiltIn(preset.file, 'plan', cwd)
    ? Math.max(preset.loop.maxIterations, ITERATIONS_PER_TASK * tasks.length + SPARE_ITERATIONS)
    : preset.loop.maxIterations;
  const sizedPreset = { ...preset, loop: { ...preset.loop, maxIterations } };
  return { preset: sizedPreset, plan: { file, tasks }, verify, warnings, task: `Carry out the plan in ${file}.` };
}
