import type { Fact, JournalRecord } from '../../engine/records.js';
import { checkpoint } from './checkpoint.js';
import type { RunContext } from './context.js';
import { runGate } from './gate.js';
import { land, merge } from './landing.js';
import { tickPlan } from './plan.js';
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
    case 'promise.accepted':
    case 'run.resumed':
      tickPlan(run, record.type === 'id.resolved' ? record.id : undefined);
      return undefined;
    default:
      return undefined;
  }
}
