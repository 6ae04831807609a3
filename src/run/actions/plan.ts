// A run with `--plan` takes its tasks from a Markdown file. This file ticks a task's checkbox there once it has succeeded.
import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { explainError } from '../../base/errors.js';
import { readIfPresent, writeFile } from '../../base/files.js';
import { hasSameBytes } from '../../base/same-bytes.js';
import type { Reporter } from '../../engine/reporter.js';
import type { State } from '../../engine/state.js';
import { findSubscriber } from '../../preset/routing.js';
import { isReserved } from '../../preset/topics.js';
import type { markTasksDone } from '../../tasks/task-file.js';
import type { Workspace } from '../workspace/workspace.js';

type Plan = NonNullable<State['plan']>;

export interface PlanContext extends Pick<Workspace, 'folder' | 'cwd' | 'checkout'>, Pick<Reporter, 'warn'> {
  state: State;
  /** It needs a Markdown parser, so it is loaded only for a run that has a plan. */
  markDone?: typeof markTasksDone;
}

/**
 * Whether a task whose id has succeeded can be taken as done. An id succeeds when its event reaches the coordinator or
 * an aggregating hat. If tasks start there, their ids succeed before any work, and only a complete run proves them done.
 */
function doesSuccessMeanDone({ preset, stopping, ended }: State): boolean {
  if ((stopping ?? ended)?.outcome === 'complete') return true;
  const { startingEvent } = preset.loop;
  const firstHat = isReserved(startingEvent) ? undefined : findSubscriber(preset, startingEvent);
  return firstHat !== undefined && !firstHat.aggregate;
}

/** A run that commits on its own branch ticks the copy of the plan in its worktree, if there is one. */
function resolvePlanPath({ state, folder, cwd }: PlanContext, file: string): string {
  const userPath = resolve(folder.home, file);
  const worktreePath = resolve(cwd, relative(folder.home, userPath));
  return state.overrides.commit && existsSync(worktreePath) ? worktreePath : userPath;
}

/** A task with no checkbox or other mark is recorded as done outside the file. With `marksOnly`, it is skipped. */
function tickTasks(context: PlanContext, { file, tasks }: Plan, ids: string[], options: { marksOnly: boolean }): void {
  const { checkout, folder, markDone, warn } = context;
  checkout?.noteOwnWrite();
  const warnNotTicked = (failedIds: (string | undefined)[], reason: string) =>
    warn(`Task ${failedIds.join(', ')} succeeded, but could not be ticked in ${file}. ${reason}`);
  try {
    const doneTasks = tasks.filter(({ id = '' }) => ids.includes(id));
    const path = resolvePlanPath(context, file);
    const missingTasks = markDone?.(doneTasks, { home: folder.home, file, path, all: tasks, ...options }) ?? [];
    const missingIds = missingTasks.map(({ id }) => id);
    if (missingIds.length > 0) warnNotTicked(missingIds, 'The file no longer has it under that title.');
  } catch (error) {
    warnNotTicked(ids, explainError(error));
  }
}

/** Ticks every task of the plan that has succeeded. With `onlyId`, it considers only that task. */
export function tickPlan(context: PlanContext, onlyId?: string): void {
  const { plan, flow } = context.state;
  if (!plan || !doesSuccessMeanDone(context.state)) return;
  const succeededIds = plan.tasks
    .flatMap(({ id }) => id ?? [])
    .filter((id) => (onlyId === undefined || id === onlyId) && flow.ids.get(id) === 'succeeded');
  if (succeededIds.length > 0) tickTasks(context, plan, succeededIds, { marksOnly: false });
}

/**
 * Ticks tasks just before the commit that finishes them, so that the commit includes the ticks. Returns a function that
 * undoes this, unless the file has changed again since.
 */
export function tickBeforeCommit(context: PlanContext, ids: string[]): () => void {
  const { plan } = context.state;
  if (!plan || ids.length === 0) return () => {};
  const path = resolvePlanPath(context, plan.file);
  const before = readIfPresent(path);
  tickTasks(context, plan, ids, { marksOnly: true });
  const after = readIfPresent(path);
  return () => {
    if (before && hasSameBytes(after, readIfPresent(path))) writeFile(path, before);
  };
}
