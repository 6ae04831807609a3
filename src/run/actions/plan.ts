import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { readIfPresent, writeFile } from '../../base/files.js';
import type { State } from '../../engine/state.js';
import { subscriberOf } from '../../preset/routing.js';
import { isReserved } from '../../preset/topics.js';
import { sameBytes } from '../store/scratchpads.js';
import type { RunContext } from './context.js';

type Plan = NonNullable<State['plan']>;

/** An id ends when it reaches the coordinator or an aggregate. Where a task starts there, only completion tells of its work. */
function idsTellOfWork({ preset, stopping, ended }: State): boolean {
  const { startingEvent } = preset.loop;
  const taker = isReserved(startingEvent) ? undefined : subscriberOf(preset, startingEvent);
  return (taker !== undefined && !taker.aggregate) || (stopping ?? ended)?.outcome === 'complete';
}

/** A run that commits on a branch of its own ticks the plan there, if git has brought it along. */
function planPath({ state, folder, cwd }: RunContext, file: string): string {
  const inWorktree = resolve(cwd, relative(folder.home, resolve(folder.home, file)));
  return state.overrides.commit && existsSync(inWorktree) ? inWorktree : resolve(folder.home, file);
}

function tick(run: RunContext, { file, tasks }: Plan, ids: string[], marksOnly = false): void {
  run.checkout?.asOwnWrite(Promise.resolve());
  const notTicked = (failed: (string | undefined)[], why: string) =>
    run.warn(`Task ${failed.join(', ')} succeeded, but could not be ticked in ${file}. ${why}`);
  try {
    const wanted = tasks.filter(({ id = '' }) => ids.includes(id));
    const missing =
      run.markDone?.(wanted, { home: run.folder.home, file, path: planPath(run, file), all: tasks, marksOnly }) ?? [];
    if (missing.length > 0)
      notTicked(
        missing.map(({ id }) => id),
        'The file no longer has it under that title.',
      );
  } catch (error) {
    notTicked(ids, explain(error));
  }
}

/** Ticks the boxes of the plan's tasks that have succeeded, or of `only` that one. */
export function tickPlan(run: RunContext, only?: string): void {
  const { plan, flow } = run.state;
  if (!plan || !idsTellOfWork(run.state)) return;
  const done = plan.tasks
    .flatMap(({ id }) => id ?? [])
    .filter((id) => id === (only ?? id) && flow.ids.get(id) === 'succeeded');
  if (done.length > 0) tick(run, plan, done);
}

/** Ticks tasks for the commit that finishes them. Returns how to take that back, unless the file has changed again. */
export function tickAhead(run: RunContext, ids: string[]): () => void {
  const { plan } = run.state;
  if (!plan || ids.length === 0) return () => {};
  const path = planPath(run, plan.file);
  const before = readIfPresent(path);
  tick(run, plan, ids, true);
  const after = readIfPresent(path);
  return () => before && sameBytes(after, readIfPresent(path)) && writeFile(path, before);
}
