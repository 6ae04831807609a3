import { resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { editTextFile } from '../../base/text-file.js';
import type { Fact, JournalRecord } from '../../engine/records.js';
import { tickTask } from '../../protocol/plan.js';
import { checkpoint } from './checkpoint.js';
import type { RunContext } from './context.js';
import { runGate } from './gate.js';
import { land, merge } from './landing.js';
import { runStep } from './step.js';
import { dropWorktree } from './worktree.js';

/** Starts whatever a journaled record calls for. The fact that it resolves to goes back to the engine. */
export function perform(run: RunContext, record: JournalRecord): Promise<Fact | undefined> | undefined {
  const { state } = run;
  const step = 'step' in record && record.step !== undefined ? state.steps.get(record.step) : undefined;
  switch (record.type) {
    case 'step.started':
      return step && runStep(run, step);
    case 'gate.started':
      return step && runGate(run, step, record.topic);
    case 'merge.started':
      return step && merge(run, step);
    case 'landing.started':
      return step && land(run, step);
    case 'checkpoint.started':
      return checkpoint(run, state, record.iteration);
    case 'step.settled':
      return run.worktrees.has(record.step) ? dropWorktree(run, record.step).then(() => undefined) : undefined;
    case 'id.resolved':
    case 'run.resumed':
      tickPlan(run, record.type === 'id.resolved' ? [record.id] : [...state.flow.ids.keys()]);
      return undefined;
    default:
      return undefined;
  }
}

function tickPlan({ state: { plan, flow }, folder, checkout, warn }: RunContext, ids: string[]): void {
  const done = ids.filter((id) => flow.ids.get(id) === 'succeeded' && plan?.tasks.some((task) => task.id === id));
  if (!plan || done.length === 0) return;
  checkout?.asOwnWrite(Promise.resolve());
  try {
    editTextFile(resolve(folder.home, plan.file), (text) => done.reduce(tickTask, text));
  } catch (error) {
    warn(`Task ${done.join(', ')} succeeded, but could not be ticked in ${plan.file}. ${explain(error)}`);
  }
}
