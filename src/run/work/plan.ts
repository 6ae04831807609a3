import { resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { editTextFile } from '../../base/text-file.js';
import type { State } from '../../engine/state.js';
import { subscriberOf } from '../../preset/routing.js';
import { isReserved } from '../../preset/topics.js';
import { tickTask } from '../../protocol/plan.js';
import type { RunContext } from './context.js';

/** An id ends when it reaches the coordinator or an aggregate. Where a task starts there, only completion tells of its work. */
function idsTellOfWork({ preset, stopping, ended }: State): boolean {
  const { startingEvent } = preset.loop;
  const taker = isReserved(startingEvent) ? undefined : subscriberOf(preset, startingEvent);
  return (taker !== undefined && !taker.aggregate) || (stopping ?? ended)?.outcome === 'complete';
}

/** Ticks the boxes of the plan's tasks that have succeeded, or of `only` that one. */
export function tickPlan({ state, folder, checkout, warn }: RunContext, only?: string): void {
  const { plan, flow } = state;
  if (!plan || !idsTellOfWork(state)) return;
  const done = plan.tasks
    .flatMap(({ id }) => id ?? [])
    .filter((id) => id === (only ?? id) && flow.ids.get(id) === 'succeeded');
  if (done.length === 0) return;
  checkout?.asOwnWrite(Promise.resolve());
  try {
    editTextFile(resolve(folder.home, plan.file), (text) => done.reduce(tickTask, text));
  } catch (error) {
    warn(`Task ${done.join(', ')} succeeded, but could not be ticked in ${plan.file}. ${explain(error)}`);
  }
}
